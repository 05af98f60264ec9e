"""Inks, marks and fonts."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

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
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "grid.color": "#e4e7eb",
    "legend.fontsize": 8,
    "path.simplify_threshold": 0.3,
}
_one_at_a_time = threading.RLock()  # Matplotlib's settings are global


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
