"""Whether beam ends have broken (docs/method.md, "Fracture"). It has been tried on simulated frames only."""

from typing import Literal

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.response.shear_drops import ShearDrop
from hingewatch.response.storeys import Response

Fracture = Literal["none seen", "possible", "likely"]
FRACTURES: tuple[Fracture | None, ...] = (None, "none seen", "possible", "likely")

_LEAST_DRIFT = 1 / 200
"""Even brittle welds hold below this."""
_ONE_BEAM_END, _SEVERAL_SMALL = 0.08, 0.16
"""Shares of the storey's largest shear, in one drop or in several. Yielding alone has made none so large."""
_BESIDE_DAMPERS = 0.16
"""Dampers that yield can make a drop of one beam end's size, and many of them."""
_AS_STIFF_AS_BEFORE = 0.95
_SOFTER_THAN_FINISHES_EXPLAIN = 0.55


def fractures(response: Response, stiffness_kept: Array) -> list[Fracture | None]:
    """For the beams on top of each storey. None where the records could not show it."""
    storeys = response.frame.storeys
    if response.drops is None:
        return [None] * storeys
    found: list[Fracture | None] = []
    for index in range(storeys):
        beside = slice(index, index + 2)
        drops = [drop for drop in response.drops if drop.floor == index + 1 and _had_swayed(response, drop, beside)]
        state = _state(drops, stiffness_kept[beside], _drift_ratio(response, beside, None))
        is_damped = any(dampers and dampers.do_yield for dampers in response.dampers[beside])
        if state == "likely" and is_damped and max(drop.share for drop in drops) < _BESIDE_DAMPERS:
            state = "possible"
        is_much_softer = (stiffness_kept[beside] < _SOFTER_THAN_FINISHES_EXPLAIN).any()
        is_unharmed = response.is_straight[beside].all() and not is_much_softer
        found.append("none seen" if state == "possible" and is_unharmed else state)
    # With no sensor between them, a drop may belong to any of a span's floors.
    for span in response.members.astype(bool):
        if "likely" in (found[index] for index in np.flatnonzero(span)):
            found = ["possible" if span[i] and state == "none seen" else state for i, state in enumerate(found)]
    # The shear of an inferred floor is smooth, so there a drop may well go unseen.
    is_blind = ~response.bracketed | ((response.hidden_floors > 0) & (np.array(found) == "none seen"))
    return [None if blind else state for blind, state in zip(is_blind, found, strict=True)]


def _state(drops: list[ShearDrop], stiffness_kept: Array, drift_ratio: float) -> Fracture:
    shares = [drop.share for drop in drops if drop.jolts_several_floors]
    is_jolted = max(shares, default=0) >= _ONE_BEAM_END or sum(shares) >= _SEVERAL_SMALL
    if is_jolted and not (stiffness_kept > _AS_STIFF_AS_BEFORE).all():
        return "likely"
    is_much_softer = stiffness_kept[0] < _SOFTER_THAN_FINISHES_EXPLAIN and drift_ratio >= 2 * _LEAST_DRIFT
    has_dropped = any(drop.share >= _ONE_BEAM_END for drop in drops) or len(shares) > 1
    return "possible" if has_dropped or is_much_softer else "none seen"


def _had_swayed(response: Response, drop: ShearDrop, storeys: slice) -> bool:
    until = round(drop.at_s * response.coarse.rate_hz) + 2
    return _drift_ratio(response, storeys, until) >= _LEAST_DRIFT


def _drift_ratio(response: Response, storeys: slice, until: int | None) -> float:
    return float((np.abs(response.coarse.drift[storeys, :until]).max(axis=1) / response.frame.height[storeys]).max())
