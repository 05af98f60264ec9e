"""From the damage D to what the worst beam end likely looks like: the last step of damage-detection, part IV.

The paper gives the order of the stages (its table 4) and two points on the way. Its design curve, D = 1, lies on the
safe side of the tests, and no tested beam end broke before the tests' own curve. It does not say when a crack begins.
"""

from typing import Literal

from hingewatch.building.schema import Beams
from hingewatch.systems.state import StoreyCondition
from hingewatch.systems.steel.fatigue import FatigueCurve, is_untested

Appearance = Literal["sound", "cracked", "cracked through", "broken"]

_CRACKS_FROM = 0.3
"""Not the paper's: it is where the verdict turns yellow by default."""


def appearance_of(beams: Beams, state: StoreyCondition) -> Appearance | None:
    """None where fatigue is not reckoned, or the connection is of a kind that the paper did not test."""
    if state.fracture == "likely":
        return "broken"
    if (used := state.damage.estimate) is None or is_untested(beams):
        return None
    tests_life = (FatigueCurve.of(beams, tests=True).c / FatigueCurve.of(beams).c) ** 3
    if used >= 1:
        return "broken" if used >= tests_life else "cracked through"
    return "cracked" if used >= _CRACKS_FROM else "sound"
