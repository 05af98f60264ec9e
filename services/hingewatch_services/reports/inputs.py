"""What an assessment rested on, so that the engineer can check it against the building file."""

from collections.abc import Sequence

from hingewatch import Assessment, Building
from hingewatch.basics.catalogue import runs, sentence
from hingewatch.basics.catalogue.words import Words
from hingewatch.building.storey import Lateral
from hingewatch.systems.layout import drift_limits
from hingewatch.verdict.looks import PARTS
from hingewatch.verdict.non_structural import LOOK_FROM, limits_of
from hingewatch.verdict.results import StoreyResult
from hingewatch_services.reports.formatting import figure, millimetres, slope
from hingewatch_services.reports.sections import Section, filled_columns, place_label
from hingewatch_services.reports.wording import top_first


def inputs_section(building: Building, result: Assessment, sources: Sequence[str], made_by: str, t: Words) -> Section:
    rows = [
        _row(building, storey, lateral, t)
        for storey in top_first(result.storeys)
        if (lateral := building.storeys[storey.storey - 1].lateral(storey.direction))
    ]
    kind = {"structure": t(f"structure_{building.structure}"), "system": _systems(building, t)}
    notes = [
        t("inputs_of", sources=", ".join(sources), version=made_by, **kind),
        t("sensors_on", count=len(building.sensors), floors=runs(sensor.floor for sensor in building.sensors)),
    ]
    if building.is_sketch:
        notes.append(t("sketch.marked"))
    if any(one.code == "stiffness_from_record" for one in result.assumed):
        notes.append(t("sketch.refitted"))
    return Section(t("inputs"), notes, table=filled_columns(rows))


def _row(building: Building, result: StoreyResult, lateral: Lateral, t: Words) -> dict[str, str]:
    storey = building.storeys[result.storey - 1]
    direction = result.direction
    beams = building.beams_of(storey)
    fitted = result.fitted_stiffness_kn_per_mm
    span, end = ("†" if key in storey.estimated else "" for key in ("span_m", "connection"))
    has_beams = beams.span_m and result.damage.estimate is not None
    is_renamed = (t.storey(result.storey), t.direction(direction)) != (str(result.storey), direction)
    red = drift_limits(building, result.storey, direction).red

    def given(key: str, value: float) -> str:
        """An estimate deserves two figures."""
        return f"{float(f'{value:.2g}'):g}†" if key in storey.estimated else f"{value:.5g}"

    return {
        t("storey"): place_label(result, t),
        t("report.in_the_file"): f"{result.storey} {direction}" if is_renamed else "–",
        t("height"): given("height_m", storey.height_m),
        t("mass"): given("mass_t", storey.mass_t),
        t("strength"): given(f"{direction}.yield_shear_kn", lateral.yield_shear_kn),
        t("stiffness"): given(f"{direction}.stiffness_kn_per_mm", lateral.stiffness_kn_per_mm),
        t("fitted"): f"{fitted:.4g}" if fitted else "–",
        t("beams"): f"{beams.span_m:g} m{span} {beams.connection}{end}" if has_beams else "–",
        t("red_from"): millimetres(storey.isolator_limit_mm) if storey.isolator_limit_mm else slope(red),
    }


def _systems(building: Building, t: Words) -> str:
    systems = {direction: t(f"system_{building.system_in(direction)}") for direction in building.watched_directions}
    if len(kinds := set(systems.values())) == 1:
        return kinds.pop()
    return ", ".join(f"{system} ({t.direction(direction)})" for direction, system in systems.items())


def non_structural_sections(building: Building, t: Words) -> list[Section]:
    """Empty if the building has no such part."""
    rows = []
    for part in (part for part in PARTS if part not in building.non_structural.absent):
        limits = (slope(one) if part == "partitions" else f"{figure(one)} m/s²" for one in limits_of(building, part))
        rows.append([sentence(t(f"looks.{part}")), t(f"looks.by_{part}"), *limits])
    head = [t(f"looks.{key}") for key in ("part", "measure", "look_from", "likely_from")]
    notes = [t("looks.limits_note", chance=LOOK_FROM)]
    return [Section(t("looks.limits_heading"), notes, table=[head, *rows])] if rows else []
