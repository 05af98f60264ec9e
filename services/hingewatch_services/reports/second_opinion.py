"""A second opinion in words and figures."""

from collections.abc import Iterator

from hingewatch import Building
from hingewatch.basics.catalogue import Language
from hingewatch.basics.catalogue.words import Words
from hingewatch.verdict.changes import Comparison, PeriodChange, TiltChange
from hingewatch.verdict.second_opinion import SecondOpinion
from hingewatch_services.reports.formatting import local_time, slope
from hingewatch_services.reports.sections import Section, filled_columns
from hingewatch_services.reports.wording import page_words


def opinion_sections(building: Building, opinion: SecondOpinion | None, language: Language) -> list[Section]:
    if opinion is None:
        return []
    t = page_words(language, building)
    comparison = opinion.comparison
    company = opinion.company
    spans = {"before": comparison.before, "after": comparison.after}
    minutes = {name: (end - start).total_seconds() / 60 for name, (start, end) in spans.items()}
    ends = {f"{name}_end": local_time(building.time_zone, end) for name, (_, end) in spans.items()}
    has_periods = any(one.change is not None for one in comparison.periods)
    is_measured = has_periods or any(one.tilt is not None for one in comparison.tilts)
    notes = [building.in_words(found, language) for found in opinion.findings]
    if is_measured and not (opinion.findings or company.takes_the_findings):
        notes.append(t("opinion.unchanged"))
    notes += [*limits_of(comparison, t), t("opinion.compared", **minutes, **ends)]
    if company.earthquakes or company.times_without_data:
        notes.append(t("opinion.shared"))
    if company.takes_the_findings:
        notes.append(t("opinion.counted_elsewhere"))
    if has_periods:
        notes.append(t("opinion.cannot_show"))
    by_direction = filled_columns(list(_figures(opinion, t))) if is_measured else []
    table = list(zip(*by_direction, strict=True))  # a column for each direction fits a phone
    return [Section(t("opinion.heading"), notes, table=table)]


def limits_of(comparison: Comparison, t: Words) -> Iterator[str]:
    """What could not be compared, and which sensors were left out."""
    if not comparison.periods:
        yield t("opinion.early")
    if too_still := [one.direction for one in comparison.periods if one.change is None]:
        yield t("opinion.no_period", direction=", ".join(too_still))
    if at_odds := [one.direction for one in comparison.tilts if one.tilt is None]:
        yield t("opinion.no_tilt", direction=", ".join(at_odds))
    if odd := [channel for one in comparison.tilts if one.tilt is not None for channel in one.odd_channels]:
        yield t("opinion.odd", channels=", ".join(odd))


def in_brief(comparison: Comparison, t: Words) -> str:
    periods = [f"{t.direction(one.direction)} {_change(one)}" for one in comparison.periods if one.change is not None]
    tilts = [f"{t.direction(one.direction)} {_tilt(one)}" for one in comparison.tilts if one.tilt is not None]
    return t("opinion.gap_figures", periods=", ".join(periods) or "–", tilts=", ".join(tilts) or "–")


def _figures(opinion: SecondOpinion, t: Words) -> Iterator[dict[str, str]]:
    periods = {one.direction: one for one in opinion.comparison.periods}
    tilts = {one.direction: one for one in opinion.comparison.tilts}
    for direction in sorted(periods.keys() | tilts.keys()):
        period = periods.get(direction, PeriodChange(direction=direction))
        is_known = period.change is not None
        yield {
            t("direction"): t.direction(direction),
            t("opinion.before"): f"{period.before_s:.3f} s" if period.before_s else "–",
            t("opinion.after"): f"{period.after_s:.3f} s" if period.after_s else "–",
            t("opinion.change"): _change(period),
            t("opinion.explained"): f"{opinion.explained[direction]:+.0%}" if is_known else "–",
            t("opinion.tilt"): _tilt(tilts.get(direction, TiltChange(direction=direction))),
        }


def _change(period: PeriodChange) -> str:
    if period.change is None or period.change_range is None:
        return "–"
    return f"{period.change:+z.1%} ± {period.change_range[1] - period.change:.1%}"


def _tilt(change: TiltChange) -> str:
    return "–" if change.tilt is None else f"{slope(change.tilt)} ± {slope(change.margin)}"
