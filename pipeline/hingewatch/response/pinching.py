"""What slack adds to a storey's drift, once its braces have buckled and stretched."""

import numpy as np

from hingewatch.motion.signals import high_pass
from hingewatch.response.slow_drift import SLOW_BAND, Span
from hingewatch.response.smoother import Terms

_TAUT_BY = (0.15, 0.5)
"""The loads, over the strength, by which the slack is taken up."""
SLACK_PERIOD = 2.0  # over the first
_SHARE = 0.5
"""Of how far a storey has swayed past its yield drift, what may be slack afterwards."""


def pinching_terms(span: Span) -> Terms:
    """Each side's slack grows with the furthest sway that way, and is crossed under little load."""
    sway = high_pass(span.raw_drift / span.yield_drift, span.rate_hz, SLOW_BAND / span.period / SLACK_PERIOD)
    histories = []
    for side in (1, -1):
        slack = (np.maximum.accumulate(side * sway) - 1).clip(0)
        if slack[-1]:
            histories += [slack * (span.load / taut).clip(-1, 1) for taut in _TAUT_BY]
            histories.append(slack * np.abs(span.load).clip(max=_TAUT_BY[1]))
    return Terms.about_zero(np.reshape(histories, (-1, len(sway))), _SHARE)
