"""The name of each storey: the file's, or the one that a lift's buttons would give it."""

import re
from collections.abc import Sequence

from hingewatch.building.storey import Storey

_BELOW_GROUND = re.compile(r"(?:B|地下|-)\s*\d.*|basement.*|cellar|地[下階]", re.IGNORECASE)
_ABOVE_GROUND = re.compile(r"(?:L|F|level|floor|storey|story)?\s*(\d+)\s*(?:F|階)?", re.IGNORECASE)
_MEZZANINE = re.compile(r"M\d*F?|mezzanine|中\d*階", re.IGNORECASE)


def storey_labels(storeys: Sequence[Storey]) -> tuple[str | None, ...]:
    """Bottom first. An isolation layer has no number, and the count goes on from any number in a name below."""
    ground = storeys_below_ground(storeys)
    labels = *reversed(_downwards(storeys[:ground][::-1])), *_upwards(storeys[ground:])
    return tuple(label and " ".join(label.split()) for label in labels)  # a line break would forge a line of an alert


def storeys_below_ground(storeys: Sequence[Storey]) -> int:
    """Up to the highest that is marked or named as a basement."""
    named_below = [at for at, one in enumerate(storeys, 1) if one.basement or _BELOW_GROUND.fullmatch(one.name or "")]
    return max(named_below, default=0)


def _downwards(basements: Sequence[Storey]) -> list[str | None]:
    labels: list[str | None] = []
    depth = 0
    for storey in basements:
        if storey.isolator_limit_mm:
            labels.append(storey.name)
            continue
        depth += 1
        labels.append(storey.name or f"B{depth}")
    return labels


def _upwards(storeys: Sequence[Storey]) -> list[str | None]:
    labels: list[str | None] = []
    count = 0
    for storey in storeys:
        if storey.isolator_limit_mm or _MEZZANINE.fullmatch(storey.name or ""):
            labels.append(storey.name)
            continue
        numbered = _ABOVE_GROUND.fullmatch(storey.name or "")
        count = int(numbered[1]) if numbered else count + 1
        labels.append(storey.name or str(count))
    return labels
