"""A section of a page or report, and those that only some structural systems have."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from hingewatch import Assessment
from hingewatch.basics.catalogue.words import Words
from hingewatch.verdict.results import StoreyResult
from hingewatch_services.reports.drawing import Picture
from hingewatch_services.reports.formatting import figure, share
from hingewatch_services.reports.wording import top_first


@dataclass(frozen=True)
class Section:
    heading: str
    notes: Sequence[str] = ()
    pictures: Sequence[Picture] = ()
    table: Sequence[Sequence[str]] = field(default_factory=list)
    """Its headings, then its rows."""


def system_sections(assessment: Assessment, t: Words) -> list[Section]:
    return [section for section in (_isolators(assessment, t), _dampers(assessment, t)) if len(section.table) > 1]


def _isolators(assessment: Assessment, t: Words) -> Section:
    head = [t(key) for key in ("storey", "direction", "travel_mm", "limit_mm", "path_m", "offset_mm")]
    rows = [
        [
            t.storey(layer.storey),
            ", ".join(map(t.direction, layer.directions)),
            f"{layer.peak_travel_mm:.0f} ({layer.peak_range_mm[0]:.0f}–{layer.peak_range_mm[1]:.0f})",
            f"{layer.limit_mm:g}",
            figure(layer.path_m),
            "–" if layer.offset_mm is None else f"{layer.offset_mm:.0f} ± {layer.offset_margin_mm:.0f}",
        ]
        for layer in assessment.isolators
    ]
    notes = [t("one_direction_only")] if any(len(layer.directions) < 2 for layer in assessment.isolators) else []
    return Section(t("isolation_layer"), notes, table=[head, *rows])


def _dampers(assessment: Assessment, t: Words) -> Section:
    rows = [
        {
            t("storey"): place_label(storey, t),
            t("damper_shear"): figure(own.peak_shear_kn, 0),
            t("shear_share"): share(own.shear_share),
            t("damper_energy"): figure(own.energy_knm, 1),
            t("energy_share"): share(own.energy_share),
            t("damper_ductility"): figure(own.cumulative_ductility, 0),
        }
        for storey in top_first(assessment.storeys)
        if (own := storey.dampers)
    ]
    return Section(t("dampers"), table=filled_columns(rows))


def place_label(storey: StoreyResult, t: Words) -> str:
    """For a table's first column."""
    return f"{t.storey(storey.storey)} {t.direction(storey.direction)}"


def filled_columns(rows: Sequence[dict[str, str]]) -> list[list[str]]:
    """As a table, without the columns in which no row has a figure."""
    head = [name for name in next(iter(rows), {}) if any(row[name] != "–" for row in rows)]
    return [head, *([row[name] for name in head] for row in rows)]
