"""Strong shaking may leave another building than it found, so commissioning uses the records of one side only."""

from typing import Literal

import numpy as np

from hingewatch.ambient.modes.quiet_reading import SHORTEST_S
from hingewatch.ambient.modes.stretch import Runs, Stretch, between, spans
from hingewatch.basics.arrays import Mask
from hingewatch.basics.units import GRAVITY

Side = Literal["before", "after"]

_STRONG = 0.1 * GRAVITY
"""On half of the floors. Codes have frames stay elastic to about twice this, but concrete cracks sooner."""
_ENOUGH_S = 600


def one_side(runs: Runs, stretch: Stretch) -> tuple[Runs, Side | None]:
    """The records before any strong shaking, unless they are few and a later part is over twice as long."""
    strong = _strong_shaking(stretch)
    if not strong.any() or stretch.quiet_s < SHORTEST_S:
        return runs, None

    def quiet_s(part: slice) -> float:
        return float(stretch.shared[part].sum() * stretch.block_s)

    part = slice(0, int(np.argmax(strong)))
    longest = max(spans(~strong), key=quiet_s)
    if quiet_s(part) < max(SHORTEST_S, min(_ENOUGH_S, quiet_s(longest) / 2)):
        part = longest
    first, last = (stretch.start + at * stretch.block_s for at in (part.start, part.stop))
    return between(runs, first, last), "after" if part.start else "before"


def _strong_shaking(stretch: Stretch) -> Mask:
    """By block: the whole of each shaking that was strong at some time."""
    strong = np.zeros_like(stretch.shaken)
    by_direction = [[row for row, one in enumerate(stretch.sensors) if one.direction == way] for way in "xy"]
    for span in spans(stretch.shaken):
        peaks = np.abs(stretch.samples[:, span]).max(axis=(1, 2))
        strong[span] = any(np.median(peaks[rows]) > _STRONG for rows in by_direction if rows)
    return strong
