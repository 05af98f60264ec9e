"""A section of a page or report, and those that only some structural systems have."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from hingewatch import Assessment
from hingewatch_services.reports.drawing import Picture
from hingewatch_services.reports.wording import figure, top_first


@dataclass(frozen=True)
class Section:
    heading: str
    notes: Sequence[str] = ()
    pictures: Sequence[Picture] = ()
    table: Sequence[Sequence[str]] = field(default_factory=list)
    """Its headings, then its rows."""


def system_sections(assessment: Assessment, t: Callable[..., str]) -> list[Section]:
    return [section for section in (_isolators(assessment, t), _dampers(assessment, t)) if len(section.table) > 1]


def _isolators(assessment: Assessment, t: Callable[..., str]) -> Section:
    head = [t(key) for key in ("storey", "direction", "travel_mm", "limit_mm", "path_m", "offset_mm")]
    rows = [
        [
            str(layer.storey),
            ", ".join(layer.directions),
            f"{layer.peak_travel_mm:.0f} ({layer.peak_range_mm[0]:.0f}–{layer.peak_range_mm[1]:.0f})",
            f"{layer.limit_mm:g}",
            figure(layer.path_m),
            "–" if layer.offset_mm is None else f"{layer.offset_mm:.0f} ± {layer.offset_margin_mm:.0f}",
        ]
        for layer in assessment.isolators
    ]
    notes = [t("one_direction_only")] * any(len(layer.directions) < 2 for layer in assessment.isolators)
    return Section(t("isolation_layer"), notes, table=[head, *rows])


def _dampers(assessment: Assessment, t: Callable[..., str]) -> Section:
    rows = [
        {
            t("storey"): f"{storey.storey} {storey.direction}",
            t("damper_shear"): figure(own.peak_shear_kn, 0),
            t("shear_share"): f"{own.shear_share:.0%}",
            t("damper_energy"): figure(own.energy_knm, 1),
            t("energy_share"): f"{own.energy_share:.0%}",
            t("damper_ductility"): figure(own.cumulative_ductility, 0),
        }
        for storey in top_first(assessment.storeys)
        if (own := storey.dampers)
    ]
    return Section(t("dampers"), table=filled_columns(rows))


def filled_columns(rows: Sequence[dict[str, str]]) -> list[list[str]]:
    """As a table, without the columns in which no row has a figure."""
    head = [name for name in next(iter(rows), {}) if any(row[name] != "–" for row in rows)]
    return [head, *([row[name] for name in head] for row in rows)]
