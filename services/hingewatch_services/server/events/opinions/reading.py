"""Comparing stored waveforms from before and after. This is what runs on a worker."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hingewatch import Building, HingewatchError
from hingewatch.ambient.modes.quiet_reading import read_quiet
from hingewatch.ambient.over_time.before_and_after import first_modes, period_changes, tilt_changes
from hingewatch.ambient.results import QuietMode, QuietReading
from hingewatch.verdict.changes import Comparison, PeriodChange
from hingewatch.verdict.second_opinion import is_awaited
from hingewatch_edge.wire import Block
from hingewatch_services.server.events.cases import joined_records
from hingewatch_services.server.events.opinions.plan import LEVEL_S
from hingewatch_services.server.store.opinions import Basis
from hingewatch_services.server.store.waveforms import Cutting


@dataclass(frozen=True)
class QuietCase:
    building: Building
    basis: Basis
    before: Cutting
    after: Sequence[Cutting]
    """The latest first. The others are read only for periods that it lacks."""
    hourly: Sequence[QuietReading]
    """From before, the latest first, for what the waveforms lack."""
    rescaled: frozenset[str]
    """Channels whose offsets cannot be compared."""
    is_early: bool


def compare_case(case: QuietCase) -> Comparison | None:
    """None if either side has no data."""
    before, before_level = _read(case, case.before)
    after, after_level = _read(case, case.after[0])
    if not before_level and case.hourly:
        before = before_level = case.hourly[0]
    if not (before and before_level and after and after_level):
        return None
    levels = tuple(level for level in after_level.levels if level.channel not in case.rescaled)
    after_level = after_level.model_copy(update={"levels": levels})
    return Comparison(
        before=(before.start, before.end),
        after=(after.start, after.end),
        periods=() if case.is_early else _periods(case, before, after),
        tilts=tilt_changes(case.building, before_level, after_level, may_have_been_off=case.basis.crosses_a_gap),
    )


def _periods(case: QuietCase, before: QuietReading, after: QuietReading) -> tuple[PeriodChange, ...]:
    old = [*map(_as_mode, case.basis.open_periods), *(mode for one in (before, *case.hourly) for mode in one.modes)]
    new = list(after.modes)
    for cutting in case.after[1:]:
        if first_modes(old).keys() - first_modes(new).keys():
            earlier = _reading(case.building, cutting.blocks())
            new += earlier.modes if earlier else ()
    return period_changes(case.building, old, new)


def with_later_periods(
    building: Building, comparison: Comparison, before: Sequence[QuietReading], later: Sequence[QuietReading]
) -> Comparison:
    """Each period that was not found again is taken from the first of the `later` hourly readings that has it."""
    known = [mode for reading in before for mode in reading.modes]
    higher = [mode for mode in known if mode.mode > 1]
    shapes = {direction: mode.shape for direction, mode in first_modes(known).items()}

    def completed(period: PeriodChange) -> PeriodChange:
        old = [_as_mode(period).model_copy(update={"shape": shapes.get(period.direction, {})}), *higher]
        changes = (change for reading in later for change in period_changes(building, old, reading.modes))
        return next((one for one in changes if one.direction == period.direction and one.change is not None), period)

    periods = tuple(completed(one) if is_awaited(one) else one for one in comparison.periods)
    return comparison.model_copy(update={"periods": periods})


def _as_mode(period: PeriodChange) -> QuietMode:
    return QuietMode(
        direction=period.direction,
        mode=1,
        period_s=period.before_s or 0,
        period_margin_s=period.before_margin_s or 0,
        damping=0,
        sway_mm_s2=0,
    )


def _read(case: QuietCase, cutting: Cutting) -> tuple[QuietReading | None, QuietReading | None]:
    """The whole, and its last seconds, since a mean over minutes would lag behind ground that still gives way."""
    last = replace(cutting, start=max(cutting.start, cutting.end - LEVEL_S))
    blocks = (last if case.is_early else cutting).blocks()
    whole = _reading(case.building, blocks)
    ending = (
        block.between(last.start * 10**9, last.end * 10**9) for block in blocks if block.end_ns > last.start * 1e9
    )
    return whole, _reading(case.building, [block for block in ending if len(block.samples)]) or whole


def _reading(building: Building, blocks: list[Block]) -> QuietReading | None:
    try:
        reading = read_quiet(building, joined_records(blocks)) if blocks else None
    except HingewatchError:
        return None
    return reading if reading and reading.levels else None
