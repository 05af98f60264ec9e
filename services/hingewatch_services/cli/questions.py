"""What `init` asks, in order."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from hingewatch import HingewatchError
from hingewatch.basics.units import M_S2_PER_UNIT, spell_unit
from hingewatch.engineering import answers as read
from hingewatch.engineering.drafting import Answers, DraftChannel, planned_channels
from hingewatch_services.cli.interview import Interview
from hingewatch_services.operations.provisioning.kinds import KINDS, Kind

_KIND_NAMES = ", ".join(KINDS)
_ALSO_CALLED = {"epson-m-a352": ("epson", "m a352"), "adxl355": ("adxl",), "raspberry-shake": ("shake",)}
_TALL_STOREY_M = 8


def ask_about_building(
    flags: Mapping[str, object], recorded: Sequence[DraftChannel] | None
) -> tuple[Answers, Sequence[DraftChannel]]:
    """With the channels: those `recorded`, or else the ones that its nodes will send."""
    needed = {"--name": "the building's name", "--storeys": "the number of storeys", "--height": "their height in m"}
    if recorded is None:
        needed |= {"--structure": "steel or concrete", "--sensor-kind": _KIND_NAMES}
    is_unitless = any(channel.unit is None and channel.floor is not None for channel in recorded or ())
    if is_unitless and not flags["--sensor-kind"]:
        needed["--unit"] = "the channels' unit, after --scale; or give --sensor-kind"
    ask = Interview(flags, needed)
    answers = _with_the_engineers_values(ask, _the_building(ask))

    if recorded is None:
        roof = len(answers.heights)
        if answers.isolator_limit is not None:  # the bearings become a storey of their own
            roof += 1
        question = f"Floors with a sensor, from 0 (the base) to {roof} (the roof)"
        floors = ask.needed("--floors", question, partial(read.floors, roof=roof), "all")
        kind = ask.needed("--sensor-kind", f"The sensors' kind ({_KIND_NAMES})", _kind)
        return _counted_by(kind, answers), planned_channels(floors, kind.network, kind.band)
    unit: Kind | str | None = ask.given("--sensor-kind", _kind) or ask.given("--unit", _unit)
    if is_unitless and not unit:
        unit = ask.needed("--unit", f"The channels' unit (gal, g, m/s2), or their kind ({_KIND_NAMES})", _unit_or_kind)
    if isinstance(unit, Kind):
        return _counted_by(unit, answers), recorded
    scale = ask.given("--scale", float)
    return replace(answers, unit=unit, scale=1.0 if scale is None else scale), recorded


def _the_building(ask: Interview) -> Answers:
    name = ask.needed("--name", "The building's name", read.name)
    count = partial(read.whole_number, least=1, most=read.MOST_STOREYS)
    storeys = ask.needed("--storeys", "Storeys, with any basements", count)
    below = partial(read.whole_number, least=0, most=storeys - 1)
    basements = ask.needed("--basements", "How many of them are below ground", below, "0")
    each = partial(read.by_storey, storeys=storeys, unit="m", least=0.01, most=100)
    heights = ask.needed("--height", "Floor-to-floor height in m (3.8 for all, or from the bottom 4.5,3.8...)", each)
    size = (
        ask.given("--floor-area", read.floor_area)
        or ask.given("--plan", read.plan)
        or ask.optional("--plan", "The plan in m, as 30x18, or one floor's area in m2", read.plan_or_floor_area)
    )
    structure = ask.needed("--structure", "Steel or concrete", read.structure, "" if ask.is_asking else "steel")
    system = ask.optional("--system", "What resists sway: frame, braces, walls, dampers or isolators", read.system)
    travel = partial(read.measure, unit="mm", least=10, most=5000)
    if system == "isolated":
        limit = ask.optional("--isolator-limit", "The gap around it in which it may travel, in mm", travel)
    else:
        limit = ask.given("--isolator-limit", travel)
    return Answers(
        name=name,
        heights=heights,
        structure=structure,
        system=system or ("isolated" if limit else None),
        id=ask.given("--id", str),
        plan=size if isinstance(size, tuple) else None,
        floor_area=None if isinstance(size, tuple) else size,
        basements=basements,
        isolator_limit=limit,
        year=ask.optional("--year", "The year of its design", read.year),
        time_zone=ask.needed("--time-zone", "Its time zone", read.time_zone, _own_zone() if ask.is_asking else "UTC"),
    )


def _with_the_engineers_values(ask: Interview, answers: Answers) -> Answers:
    """Nobody is asked for these."""
    each = partial(read.by_storey, storeys=len(answers.heights))
    span = ask.given("--span", partial(read.measure, unit="m", least=1e-3, most=100))
    usual_connection = "scallop" if span and not answers.year else None  # the year tells better
    return replace(
        answers,
        masses=ask.given("--mass", partial(each, unit="t")),
        stiffnesses=ask.given("--stiffness", partial(each, unit="kN/mm")),
        strengths=ask.given("--strength", partial(each, unit="kN")),
        span=span,
        connection=ask.given("--connection", str) or usual_connection,
    )


def _kind(text: str) -> Kind:
    return KINDS[read.one_of(text, dict.fromkeys(KINDS, ()) | _ALSO_CALLED, f"one of {_KIND_NAMES}")]


def _unit(text: str) -> str:
    if spell_unit(text) not in M_S2_PER_UNIT:
        raise HingewatchError(f"expected a unit of acceleration ({', '.join(M_S2_PER_UNIT)}), got {text!r}")
    return text


def _unit_or_kind(text: str) -> str | Kind:
    try:
        return _kind(text)
    except HingewatchError:
        return _unit(text)


def _counted_by(kind: Kind, answers: Answers) -> Answers:
    return replace(answers, unit="m/s2", scale=float(f"{kind.m_s2_a_count:.5g}"))


def _own_zone() -> str:
    """This machine's, as a suggestion."""
    try:
        return read.time_zone(os.environ.get("TZ") or str(Path("/etc/localtime").resolve()).rpartition("zoneinfo/")[2])
    except HingewatchError:
        return "UTC"


def remarks_on(answers: Answers, channels: Sequence[DraftChannel]) -> Iterator[str]:
    """What was taken for granted, or looks like a slip."""
    floors = {channel.floor for channel in channels if channel.floor is not None}
    if floors and 0 not in floors:
        yield "None is on floor 0, the base, which the first storey's drift needs."
    if not answers.system:
        material = "steel" if answers.structure == "steel" else "concrete"
        yield f"It is taken as a {material} frame of beams and columns. If it is not, set `structure` and `system`."
    if min(answers.heights) > _TALL_STOREY_M:
        yield f"Every storey is over {_TALL_STOREY_M} m high. The heights are in metres, and each is of one storey."
    if answers.isolator_limit:
        under = answers.basements
        yield f"The bearings are storey {under + 1}. Have sensors under them (floor {under}) and on top ({under + 1})."
    elif answers.system == "isolated":
        yield "Its bearings are not judged until they are a storey with `isolator_limit_mm`; see --isolator-limit."
    if not (answers.masses or answers.plan or answers.floor_area):
        yield "With no plan or floor area, its masses are a rough guess. Add `plan_m` when you know it."
