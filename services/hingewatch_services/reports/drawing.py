"""Small Matplotlib figures as SVG, with their letters as outlines so that they need no font where they are shown."""

import io
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec

from rich.cells import cell_len

from hingewatch.basics.drawing.style import styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Given = ParamSpec("_Given")
_MOST_REMEMBERED = 64
_TIGHT_LEGEND: Any = {
    "frameon": False,
    "borderaxespad": 0,
    "columnspacing": 1,
    "handlelength": 1.5,
    "handletextpad": 0.4,
}
_KEY_INCHES, _LETTER_INCHES = 0.33, 0.065


@dataclass(frozen=True)
class Picture:
    caption: str
    """Its title. Pages and reports set it above the picture, as text."""
    svg: str


def remembered(plot: Callable[_Given, Picture]) -> Callable[_Given, Picture]:
    """For a live page, whose readers all ask for the same plot at once. The arguments' `repr` must say all of them."""
    pictures: dict[str, Picture] = {}
    drawing = threading.Lock()

    @wraps(plot)
    def once(*given: _Given.args, **named: _Given.kwargs) -> Picture:
        key = repr((given, named))
        with drawing:
            picture = pictures.pop(key, None) or plot(*given, **named)
            pictures[key] = picture  # the last used goes last
            if len(pictures) > _MOST_REMEMBERED:
                del pictures[next(iter(pictures))]
            return picture

    return once


def draw(caption: str, paint: Callable[["Axes"], object], inches: tuple[float, float] = (3.3, 2.6)) -> Picture:
    from matplotlib.figure import Figure

    with styled():
        figure = Figure(inches, layout="constrained")
        text = io.StringIO()
        axes = figure.subplots()
        paint(axes)
        _, labels = axes.get_legend_handles_labels()
        if len(labels) > 1:
            columns = _legend_columns(labels, inches[0])
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, **_TIGHT_LEGEND)
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    document = text.getvalue()
    return Picture(caption, document[document.index("<svg") :])


def _legend_columns(labels: list[str], inches: float) -> int:
    """One row if that fits, and else two columns."""
    width = sum(_KEY_INCHES + _LETTER_INCHES * cell_len(label) for label in labels)
    return len(labels) if width < inches - 0.2 else 2
