"""An assessment's plots as whole figures. Import this module only to draw, since Matplotlib is slow to load."""

import math
from collections.abc import Sequence

from matplotlib.artist import Artist, getp

from hingewatch.basics.catalogue import sentence
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.drawing.plot import Plot, legend_beside, new_plot
from hingewatch.building.schema import Building
from hingewatch.verdict.views.painting import StoreyPainter, paint_profile
from hingewatch.verdict.views.profiles import Profile

_LOOPS_IN_A_ROW = 2


def profiles_plot(building: Building, profiles: Sequence[Profile], t: Words) -> Plot:
    storeys = len(building.storeys)
    inches = max(1 + 2.4 * len(profiles), 7), min(3.3 + 0.12 * storeys, 7)
    with new_plot(f"{building.name}: {t('up_the_height')}", inches) as plot:
        marks = dict[str, Artist]()
        for at, profile in enumerate(profiles, 1):
            axes = plot.add_subplot(1, len(profiles), at)
            paint_profile(axes, profile, storeys, t)
            axes.set_title(t(profile.caption))
            marks |= {label: mark for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)}
        plot.legend(list(marks.values()), list(marks), loc="outside right center", frameon=False)
        plot.supxlabel(t("this_alone"), fontsize="small")
    return plot


def drift_plot(painters: Sequence[StoreyPainter]) -> Plot:
    with new_plot(_title(painters[0], "drift_history"), (9, 0.5 + 1.9 * len(painters))) as plot:
        for at, painter in enumerate(painters, 1):
            axes = plot.add_subplot(len(painters), 1, at)
            painter.history(axes)
            axes.set_title(_place(painter))
            legend_beside(axes)
        _to_one_scale(plot, "ylim")
    return plot


def loops_plot(painters: Sequence[StoreyPainter]) -> Plot:
    columns = min(len(painters), _LOOPS_IN_A_ROW)
    rows = math.ceil(len(painters) / columns)
    with new_plot(_title(painters[0], "loop"), (5 * columns, 0.5 + 2.8 * rows)) as plot:
        for at, painter in enumerate(painters, 1):
            axes = plot.add_subplot(rows, columns, at)
            painter.loop(axes)
            axes.set_title(_place(painter))
            legend_beside(axes)
        _to_one_scale(plot, "xlim")
    return plot


def _to_one_scale(plot: Plot, ends: str) -> None:
    """So that the storey that swayed furthest looks it."""
    widest = max(getp(axes, ends)[1] for axes in plot.axes)
    for axes in plot.axes:
        axes.set(**{ends: (-widest, widest)})


def _title(painter: StoreyPainter, key: str) -> str:
    return f"{painter.building.name}: {painter.t(key)}"


def _place(painter: StoreyPainter) -> str:
    result, t = painter.result, painter.t
    place = sentence(t("terms.place", storey=result.storey, direction=result.direction))
    return f"{place}, inferred" if result.inferred else place
