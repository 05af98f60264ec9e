"""How grave one earthquake's effect is, and whether a new result makes it less so."""

from typing import NamedTuple

from hingewatch import Building, Condition
from hingewatch.basics.findings import Verdict, severity
from hingewatch_services.server.ledger.workings import own_verdict

_ROUNDING = 0.02
"""A new version moves a figure by less than this share."""
_NO_DAMAGE, _NO_DRIFT_MM = 0.005, 0.5


class Gist(NamedTuple):
    verdict: Verdict
    damage: float
    peak_drift_mm: float


def gist_of(building: Building, effect: Condition) -> Gist:
    damage = max((state.damage.estimate or 0 for state in effect.storeys), default=0)
    return Gist(own_verdict(building, effect), damage, max((state.peak_mm for state in effect.storeys), default=0))


def is_better_overall(building: Building, old: Condition, new: Condition) -> bool:
    before, after = gist_of(building, old), gist_of(building, new)
    if before.verdict != after.verdict:
        return severity(after.verdict) < severity(before.verdict)
    return _falls(before.damage, after.damage, _NO_DAMAGE)


def is_better_anywhere(building: Building, old: Condition, new: Condition) -> bool:
    if severity(own_verdict(building, new)) < severity(own_verdict(building, old)) or _codes(old) - _codes(new):
        return True
    now = {(state.storey, state.direction): state for state in new.storeys}
    for state in old.storeys:
        if (later := now.get((state.storey, state.direction))) is None or (state.unmeasured and not later.unmeasured):
            return True
        has_less_damage = _falls(state.damage.estimate or 0, later.damage.estimate or 0, _NO_DAMAGE)
        if has_less_damage or _falls(state.peak_mm, later.peak_mm, _NO_DRIFT_MM):
            return True
    return False


def has_grown_graver(building: Building, old: Condition, new: Condition) -> bool:
    """By a second opinion. It has then arrived anew, and no entry so far can clear it."""
    doubted = [{(d.code, d.values.get("direction")) for d in effect.doubts} for effect in (old, new)]
    known = {one.direction: one.tilt for one in old.foundation}
    is_tilted = any(abs(one.tilt) > abs(known.get(one.direction, 0)) + one.margin for one in new.foundation)
    is_worse = severity(own_verdict(building, new)) > severity(own_verdict(building, old))
    return is_worse or is_tilted or bool(doubted[1] - doubted[0])


def _codes(effect: Condition) -> set[str]:
    return {doubt.code for doubt in effect.doubts}


def _falls(old: float, new: float, negligible: float) -> bool:
    return old - new > max(_ROUNDING * old, negligible)
