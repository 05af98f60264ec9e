"""The engineer's tables of what one earthquake did."""

from hingewatch import Assessment, Building
from hingewatch.basics.catalogue.words import Words
from hingewatch.verdict.results import FoundationResult, ShakingMeasures, StoreyResult
from hingewatch_services.reports.formatting import figure, intensity_words, share, slope
from hingewatch_services.reports.sections import Section, filled_columns, place_label
from hingewatch_services.reports.wording import top_first


def storey_section(building: Building, result: Assessment, t: Words) -> Section:
    notes = []
    if building.has_fatigue_model:
        notes.append(t("design_differs"))
    if any(storey.inferred for storey in result.storeys):
        notes.append(t("inferred_note"))
    rows = [_storey_row(storey, t) for storey in top_first(result.storeys)]
    return Section(t("by_storey"), notes, table=filled_columns(rows))


def _storey_row(storey: StoreyResult, t: Words) -> dict[str, str]:
    lean = storey.residual_range_mm
    used = storey.damage.range
    return {
        t("storey"): place_label(storey, t) + ("*" if storey.inferred else ""),
        t("capacity_left"): share(storey.residual_capacity and storey.residual_capacity / 100),
        t("estimate"): share(storey.damage.estimate) + (f" ({share(used[0])}–{share(used[1])})" if used else ""),
        t("design"): share(storey.damage.design),
        t("peak_mm"): figure(storey.peak_drift_mm, 1),
        t("residual_mm"): figure(storey.residual_drift_mm, 1) + (f" ± {(lean[1] - lean[0]) / 2:.1f}" if lean else ""),
        "μ": figure(storey.ductility),
        "η": figure(storey.cumulative_ductility, 1),
        t("limit_margin"): figure(storey.limit_margin, 1),
        t("fracture"): t(f"fracture_{storey.fracture.replace(' ', '_')}") if storey.fracture else "–",
        t("beam_end"): t(f"beam_end_{storey.beam_end.replace(' ', '_')}") if storey.beam_end else "–",
    }


def measure_sections(building: Building, result: Assessment, t: Words) -> list[Section]:
    """The foundation, the shaking and the natural periods."""
    foundation = [
        [t.direction(one.direction), tilt_of(one), slope(one.peak_rocking or None)] for one in result.foundation
    ]
    modes = [
        [
            f"{mode.mode} · {t.direction(mode.direction)}",
            _mode(mode.period_before_s, mode.damping_before, t),
            _mode(mode.period_after_s, mode.damping_after, t),
        ]
        for mode in result.modes
    ]
    sections = [
        Section(t("foundation"), table=[[t("direction"), t("tilt"), t("rocking")], *foundation]),
        Section(t("shaking"), _shaking_notes(building, result.shaking, t), table=_floors(result.shaking, t)),
        Section(t("periods"), table=[[t("mode"), t("before"), t("after")], *modes]),
    ]
    return [section for section in sections if len(section.table) > 1]


def tilt_of(one: FoundationResult) -> str:
    if one.tilt is None or one.tilt_range is None:
        return "–"
    return f"{slope(one.tilt)} ± {slope(one.tilt_range[1] - one.tilt)}"


def _shaking_notes(building: Building, shaking: ShakingMeasures, t: Words) -> list[str]:
    notes = []
    if (value := shaking.jma_intensity) is not None:
        grade = intensity_words(value, t)
        long = shaking.long_period_class
        notes.append(t("jma", value=value, grade=grade, long=long, si=shaking.si_cm_s))
        if len(shaking.components) < 3:
            notes.append(t("lower_bounds"))
    if building.has_fatigue_model:
        notes += [t("n2_is", direction=direction, value=value) for direction, value in shaking.n2.items()]
    return notes


def _floors(shaking: ShakingMeasures, t: Words) -> list[list[str]]:
    """A row for each floor, top first, with its directions side by side."""
    peaks = {(peak.floor, peak.direction): peak for peak in shaking.floors}
    names = {axis: t("report.vertical") if axis == "z" else t.direction(axis) for axis in sorted({d for _, d in peaks})}
    head = [t("floor"), *(f"{t(key)} ({name})" for key in ("acceleration", "velocity") for name in names.values())]
    rows = []
    for floor in sorted({floor for floor, _ in peaks}, reverse=True):
        own = [peaks.get((floor, axis)) for axis in names]
        accelerations = [figure(peak.acceleration_m_s2 if peak else None) for peak in own]
        velocities = [figure(peak.velocity_m_s if peak else None, 3) for peak in own]
        rows.append([t.floor(floor), *accelerations, *velocities])
    return [head, *rows]


def _mode(period: float | None, damping: float | None, t: Words) -> str:
    return t("period_damping", period=period, damping=damping) if period else "–"
