"""The ductility history of each floor's worst beam end, rebuilt from the storey drifts (docs/method.md)."""

from collections.abc import Sequence

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.response.storeys import Response
from hingewatch.systems.steel.design import Pushover, alpha

_GRADIENT = 0.3
"""A storey's drift ratio follows the mean rotation of its two floors, so the upper one turns by that plus
about a quarter of the difference between the storeys above and below."""
_ALONE = 0.25
"""The weight of the curve's steepest stretch, where the worst hinge yields alone, in the plastic slope."""
_WORST_END = 1.06
"""Under reversed load the worst end turns a little more than one push shows."""
_USUAL_ELASTIC_SLOPE = 1.25
"""The first beam yields before its storey does: at about 0.8 of the yield drift."""


def beam_histories(response: Response, pushovers: Sequence[Pushover | None], spans_m: Sequence[float]) -> Array:
    """[storey, sample], for the beams on top of each storey."""
    frame, coarse = response.frame, response.coarse
    # The curves and the yield drifts come from the same model as the stiffness, and are as far off as it is.
    rotation_of = _rotation_stencil(frame.storeys) / (frame.height * response.softness)

    # A curve is drawn against its own storey's drift, so it holds the pushover's shape; take that out again.
    flexibility = np.einsum("ij,ij->i", coarse.elastic, coarse.shear) / (np.square(coarse.shear).sum(axis=1) + 1e-30)
    at_yield = frame.yield_shear * np.maximum(flexibility, 0.5 * response.softness / frame.stiffness)
    own_share = 1 / np.clip(rotation_of @ at_yield / (at_yield / (frame.height * response.softness)), 0.6, 1.6)

    yield_ratio = frame.yield_drift / frame.height
    first, last, steepest = np.array(
        [
            _slopes(pushover) if pushover else _usual_slopes(span) / ratio
            for pushover, span, ratio in zip(pushovers, spans_m, yield_ratio, strict=True)
        ]
    ).T
    elastic_slope = first * own_share
    # Storeys that the pushover hardly yielded show too flat a last slope; they borrow the building's usual one.
    plastic_slope = np.maximum(last, np.median(last / first) * elastic_slope) * (steepest / last) ** _ALONE * _WORST_END
    from_drift = plastic_slope[:, None] * rotation_of
    from_elastic = (elastic_slope - plastic_slope)[:, None] * rotation_of
    return np.asarray(from_drift @ response.drift + from_elastic @ response.elastic)


def _rotation_stencil(storeys: int) -> Array:
    """[floor above the base, storey]: joint rotation from drift ratios."""
    stencil = np.eye(storeys) + _GRADIENT * (np.eye(storeys, k=1) - np.eye(storeys, k=-1))
    if storeys > 1:
        stencil[0, 0] -= _GRADIENT
        stencil[-1, -1] += _GRADIENT
    return stencil


def _usual_slopes(span_m: float) -> Array:
    """For each yield drift, with no pushover. The plastic slope is that of method d's curve just past yield."""
    plastic = max(1 + alpha(span_m), _USUAL_ELASTIC_SLOPE)
    return np.array([_USUAL_ELASTIC_SLOPE, plastic, plastic])


def _slopes(pushover: Pushover) -> Array:
    """The first, the last and the steepest slope of the curve."""
    rise = np.diff([(0.0, 0.0), *pushover], axis=0)
    slopes = rise[:, 1] / rise[:, 0]
    last = max(slopes[-1], slopes[0] / 2)  # a flat end means that the pushover went on in another storey
    return np.array([slopes[0], last, max(slopes.max(), last)])
