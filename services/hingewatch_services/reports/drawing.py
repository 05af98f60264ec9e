"""Small Matplotlib figures as SVG, with their letters as outlines so that they need no font where they are shown."""

import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, wraps
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INKS = {"x": "#1f5fa8", "y": "#8a3ffc", "plain": "#1c2127", "yellow": "#b98900", "red": "#b3141c"}
MARKS = {"x": "o", "y": "s"}
_STYLE: Any = {
    "font.family": ["DejaVu Sans", "IPAexGothic"],
    "font.size": 9,
    "svg.fonttype": "path",
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e4e7eb",
    "legend.fontsize": 8,
    "path.simplify_threshold": 0.3,
}
_one_at_a_time = threading.Lock()  # Matplotlib's settings are global
_Given = ParamSpec("_Given")
_MOST_REMEMBERED = 64


@dataclass(frozen=True)
class Picture:
    caption: str
    svg: str


def remembered(plot: Callable[_Given, Picture]) -> Callable[_Given, Picture]:
    """For a live page, whose readers all ask for the same plot at once. The arguments' `repr` must say all of them."""
    pictures: dict[str, Picture] = {}
    drawing = threading.Lock()

    @wraps(plot)
    def once(*given: _Given.args, **named: _Given.kwargs) -> Picture:
        key = repr((given, named))
        with drawing:
            picture = pictures[key] = pictures.pop(key) if key in pictures else plot(*given, **named)
            if len(pictures) > _MOST_REMEMBERED:
                del pictures[next(iter(pictures))]
            return picture

    return once


def japanese_font_folder() -> Path:
    """Found without importing its package, which would change Matplotlib's defaults."""
    spec = find_spec("matplotlib_fontja")
    return Path(spec.origin if spec and spec.origin else "").with_name("fonts")


@cache
def _load_fonts() -> None:
    from matplotlib import font_manager

    font_manager.fontManager.addfont(japanese_font_folder() / "ipaexg.ttf")


@contextmanager
def styled() -> Iterator[None]:
    import matplotlib

    with _one_at_a_time, matplotlib.rc_context(_STYLE):
        _load_fonts()
        yield


def draw(caption: str, paint: Callable[["Axes"], object], inches: tuple[float, float] = (3.3, 2.6)) -> Picture:
    from matplotlib.figure import Figure

    with styled():
        figure, text = Figure(inches, layout="constrained"), io.StringIO()
        paint(axes := figure.subplots())
        if len(axes.get_legend_handles_labels()[0]) > 1:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0)
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return Picture(caption, text.getvalue()[text.getvalue().index("<svg") :])
