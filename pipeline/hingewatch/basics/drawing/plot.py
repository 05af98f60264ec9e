"""A titled figure. Import this module only to draw, since Matplotlib is slow to load."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hingewatch.basics.drawing.style import styled

_DPI, _MOST_PIXELS = 110, 30_000


class Plot(Figure):
    """It keeps its style when it is saved, and shows itself in a notebook with no need of pyplot."""

    def savefig(self, *given: Any, **named: Any) -> None:
        with styled():
            super().savefig(*given, **named)

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()


@contextmanager
def new_plot(title: str, inches: tuple[float, float]) -> Iterator[Plot]:
    with styled():
        plot = Plot(inches, dpi=min(_DPI, _MOST_PIXELS / max(inches)), layout="constrained")
        plot.suptitle(title, wrap="$" not in title)  # to wrap it, Matplotlib would read it as mathematics
        yield plot


def legend_beside(axes: Axes, columns: int = 1) -> None:
    """Where it hides nothing."""
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), ncols=columns, frameon=False)
