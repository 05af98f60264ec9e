"""Assessments and alerts on a terminal."""

from collections.abc import Mapping, Sequence

from rich import box
from rich.console import Console
from rich.panel import Panel
from rich.text import Text

from hingewatch import Assessment
from hingewatch.basics.catalogue import NUMBERED, Names, runs
from hingewatch.basics.catalogue.words import Words
from hingewatch.verdict.assessed import counts_earlier_damage
from hingewatch.verdict.assumptions import Assumptions
from hingewatch.verdict.results import FoundationResult, Mode, ShakingMeasures, StoreyResult
from hingewatch.verdict.views.summary import WITH_EARLIER
from hingewatch_services.reports.earthquake_tables import tilt_of
from hingewatch_services.reports.formatting import figure, intensity_words, share, slope
from hingewatch_services.reports.looks import looks_in_words, looks_note
from hingewatch_services.reports.sections import filled_columns, place_label, system_sections
from hingewatch_services.reports.unbroken_table import Table
from hingewatch_services.reports.wording import top_first

_COLOURS = {"green": "green", "unknown": "bright_black", "yellow": "yellow", "red": "red", "maintenance": "blue"}


def plain_console() -> Console:
    """Users' text is never taken for markup."""
    return Console(markup=False, emoji=False, highlight=False)


def number_table(*headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def print_alert(level: str, title: str, body: str) -> None:
    plain_console().print(Panel(Text(body), title=Text(title), border_style=_COLOURS[level]))


def print_batch(results: Mapping[str, Assessment | str], names: Mapping[str, Names] | None = None) -> None:
    """`names` are each case's building's."""
    table = number_table("case", "verdict", "worst\nstorey", "peak\nmm", "residual\nmm", "damage")
    for name, result in results.items():
        if isinstance(result, str):
            table.add_row(name, "FAILED")
            continue
        own = next((s for s in result.storeys if (s.storey, s.direction) == result.worst_storey), result.storeys[0])
        figures = figure(own.peak_drift_mm, 1), figure(own.residual_drift_mm, 1), share(own.damage.estimate)
        verdict = Text(f"{result.verdict}†" if result.assumed else result.verdict, _COLOURS[result.verdict])
        table.add_row(name, verdict, place_label(own, Words("en", (names or {}).get(name, NUMBERED))), *figures)
    console = plain_console()
    console.print(table)
    wanted: dict[str, list[str]] = {}
    for name, result in results.items():
        if isinstance(result, Assessment) and result.would_narrow_most:
            wanted.setdefault(result.would_narrow_most, []).append(name)
    if wanted:
        console.print("† Rests on estimates, which `assess` and --json list.")
    for key, cases in wanted.items():
        console.print(f"  {key} would narrow most: {', '.join(cases)}")


def print_assessment(result: Assessment, names: Names = NUMBERED) -> None:
    console, t = plain_console(), Words("en", names)
    console.print(
        Text.assemble((f" {result.verdict.upper()} ", f"bold reverse {_COLOURS[result.verdict]}"), " ", result.building)
    )
    console.print(result.advice, style="bold", soft_wrap=True)
    for storey in result.storeys:
        if (storey.storey, storey.direction) == result.worst_storey and storey.peak_drift_mm is not None:
            scope = "" if result.condition == result.effect else " in this earthquake alone:"
            console.print(_worst_storey(storey, scope, t))
    estimates = Assumptions(result.assumed, result.would_narrow_most).findings
    assumed = [found.words("en", "UTC", names) for found in estimates]
    warnings = [warning for warning in result.warnings if warning not in assumed]
    looks = [f"{part}: {said}" for part, said in looks_in_words(result.look_at, t, result.verdict)]
    print_list(console, "Why", result.reasons)
    if counts_earlier_damage(result):
        console.print(WITH_EARLIER, soft_wrap=True)
    print_list(console, "Warnings", warnings)
    print_list(console, t("sketch.heading"), assumed)
    print_list(console, t("looks.heading"), [*looks, looks_note(result.look_at, t)])
    _print_figures(console, result, t)
    console.print(t("terms.not_watched"), style="dim")


def print_list(console: Console, heading: str, lines: Sequence[str]) -> None:
    if lines:
        bullets = Table.grid(padding=(0, 1))
        for line in lines:
            bullets.add_row("-", line)
        console.print(f"\n{heading}", style="bold")
        console.print(bullets)


def _print_figures(console: Console, result: Assessment, t: Words) -> None:
    console.print("\nThis earthquake, by storey", style="bold")
    console.print(_storey_table(result.storeys, t))
    console.print("μ: ductility. η: cumulative plastic ratio. ± and ranges are 90% intervals.")
    if result.grade:
        console.print(f"Grade: {result.grade}. Capacity left: {result.residual_capacity:.0f}%.")
    elif margins := [storey.limit_margin for storey in result.storeys if storey.limit_margin]:
        console.print("Damage: share of the worst beam end's fatigue life; design: the cautious check.")
        cycles = ", ".join(f"{value:.1f} in {t.direction(axis)}" for axis, value in result.shaking.n2.items())
        console.print(f"n2 is {cycles}. The beams' fracture limit is at least {min(margins):.2f} times their μ.")
    if any(storey.inferred for storey in result.storeys):
        console.print("* Inferred: the floor above or below has no working sensor.")
    if any(storey.edges for storey in result.storeys):
        console.print("\nWith twist, at the plan's edges", style="bold")
        console.print(_edge_table(result.storeys, t))
    for section in system_sections(result, t):
        console.print(f"\n{section.heading}", style="bold")
        table = number_table(*(heading.replace(", ", "\n") for heading in section.table[0]))
        for row in section.table[1:]:
            table.add_row(*row)
        console.print(table, *section.notes)
    console.print()
    periods = (_period(mode, t) for mode in result.modes if mode.mode == 1)
    for line in (
        *(_foundation(one, t) for one in result.foundation),
        _fractures(result.storeys, t),
        _beam_ends(result.storeys, t),
        _shaking(result.shaking, t),
        *periods,
    ):
        if line:
            console.print(line)


def _digits(storeys: tuple[StoreyResult, ...]) -> int:
    return 1 if max(storey.peak_drift_mm or 0 for storey in storeys) >= 10 else 2


def _place(storey: StoreyResult, t: Words) -> str:
    return t("terms.place", storey=storey.storey, direction=storey.direction)


def _worst_storey(storey: StoreyResult, scope: str, t: Words) -> str:
    digits, used, place = _digits((storey,)), storey.damage.estimate, _place(storey, t)
    if storey.peak_drift_ratio is None:
        travel = f"the bearings' travel of {figure(storey.peak_drift_mm, digits)} mm"
        return f"Nearest its limit: {place},{scope} {travel}."
    return (
        f"Worst: {place},{scope}"
        f" peak drift {figure(storey.peak_drift_mm, digits)} mm,"
        f" residual {figure(storey.residual_drift_mm, digits)} mm"
        + ("." if used is None else f", damage {share(used)}.")
    )


def _storey_table(storeys: tuple[StoreyResult, ...], t: Words) -> Table:
    digits, rows = _digits(storeys), []
    for storey in top_first(storeys):
        lean, damage = storey.residual_range_mm, storey.damage
        rows.append(
            {
                "storey": ("*" if storey.inferred else "") + place_label(storey, t),
                "state": storey.verdict,
                "peak\nmm": figure(storey.peak_drift_mm, digits),
                "residual\nmm": figure(storey.residual_drift_mm, digits)
                + (f"±{(lean[1] - lean[0]) / 2:.{digits}f}" if lean else ""),
                "μ": figure(storey.ductility),
                "η": figure(storey.cumulative_ductility, 1),
                "beam\nμ": figure(storey.beam_ductility),
                "damage": share(damage.estimate),
                "range": "–".join(map(share, damage.range)) if damage.range else "–",
                "design": share(damage.design),
                "capacity\nleft": share(storey.residual_capacity and storey.residual_capacity / 100),
            }
        )
    head, *cells = filled_columns(rows)
    table = number_table(*head)
    for row in cells:
        styles = (_COLOURS[cell] if name == "state" else "" for name, cell in zip(head, row, strict=True))
        table.add_row(*map(Text, row, styles))
    return table


def _edge_table(storeys: tuple[StoreyResult, ...], t: Words) -> Table:
    table, digits = number_table("storey", "edge at m", "peak mm", "residual mm"), _digits(storeys)
    for storey in top_first(storeys):
        for edge in storey.edges:
            drifts = figure(edge.peak_drift_mm, digits), figure(edge.residual_drift_mm, digits)
            table.add_row(place_label(storey, t), f"{edge.position_m:g}", *drifts)
    return table


def _foundation(one: FoundationResult, t: Words) -> str:
    rocking = f"; it rocked by {slope(one.peak_rocking)}" if one.peak_rocking else ""
    tilt = "not measured" if one.tilt is None else tilt_of(one)
    return f"Foundation in {t.direction(one.direction)}: tilt {tilt}{rocking}."


def _fractures(storeys: tuple[StoreyResult, ...], t: Words) -> str:
    if not any(storey.fracture for storey in storeys):
        return ""
    named = [f"{s.fracture} on top of {_place(s, t)}" for s in storeys if s.fracture in ("likely", "possible")]
    beams = (s for s in storeys if s.damage.estimate is not None or s.peak_drift_mm is None or s.inferred)
    unchecked = "" if all(storey.fracture for storey in beams) else "; not every storey could be checked"
    return f"Broken beam ends: {', '.join(named) or 'none seen'}{unchecked}."


def _beam_ends(storeys: tuple[StoreyResult, ...], t: Words) -> str:
    named = [
        f"{looks} on top of {t('terms.storey', numbers=runs(own))}"
        for looks in ("broken", "cracked through", "cracked")
        if (own := {storey.storey for storey in storeys if storey.beam_end == looks})
    ]
    return f"By its fatigue or fracture, the worst beam end may well be {'; '.join(named)}." if named else ""


def _shaking(shaking: ShakingMeasures, t: Words) -> str:
    if shaking.jma_intensity is None:
        return ""
    axes, grade = " and ".join(map(t.direction, shaking.components)), intensity_words(shaking.jma_intensity, t)
    partial = "" if len(shaking.components) == 3 else f" (from {axes} only)"
    return (
        f"At the base{partial}: JMA intensity {shaking.jma_intensity:.1f} (class {grade}),"
        f" long-period class {shaking.long_period_class}, SI {figure(shaking.si_cm_s, 1)} cm/s."
    )


def _period(mode: Mode, t: Words) -> str:
    stages = (mode.period_before_s, mode.damping_before, "before"), (mode.period_after_s, mode.damping_after, "after")
    known = [f"{period:.2f} s with {damping:.1%} damping {when}" for period, damping, when in stages if period]
    return f"First period in {t.direction(mode.direction)}: {', '.join(known)}." if known else ""
