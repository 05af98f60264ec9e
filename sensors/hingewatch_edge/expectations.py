"""Whether a node sends what its building file expects. A wrong scale would pass for a smaller earthquake."""

import json
import math
from collections.abc import Iterator, Mapping

RATES_HZ = (1, 5000)
"""The least and the most that the server takes."""
_SCALES_DIFFER = 0.15


def expected_scales(verdict: bytes) -> dict[str, float] | None:
    """By channel, the building file's m/s² a count, as the server's retained verdict gives them."""
    try:
        return {channel: float(scale) for channel, scale in json.loads(verdict)["channels"].items()}
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        return None


def is_other_scale(sent: float, expected: float) -> bool:
    """In m/s² a count. A calibration differs from the data sheet by less."""
    return not math.isclose(abs(sent), abs(expected), rel_tol=_SCALES_DIFFER)


def mismatches(sent: Mapping[str, float], expected: Mapping[str, float]) -> Iterator[str]:
    """Each gives m/s² a count by SEED id. A node that gives no scales contradicts none."""
    if not sent:
        return
    for channel, scale in expected.items():
        if channel not in sent:
            yield f"it sends {', '.join(sent)}, and the building file expects {channel}"
        elif is_other_scale(sent[channel], scale):
            yield f"its sensor has {sent[channel]:.4g} m/s² a count, and the building file {abs(scale):.4g}"
