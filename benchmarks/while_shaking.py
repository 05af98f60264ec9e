"""How right the verdicts are that a server gives while the ground shakes, and how soon: part of `make accuracy`.

Each case is fed second by second to the server's core. None played a part in choosing the rule.
"""

import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from hingewatch import assess
from hingewatch.basics.findings import severity
from support import lifelike, systems
from support.rig import Rig, seconds_of
from support.sketches import near_yield

CASES = [
    *((lifelike.numbered_lifelike, number) for number in range(144, 216)),
    *((systems.numbered_system, number) for number in range(864, 928)),
    *((near_yield, number) for number in range(100, 160)),
]
PLAINLY_YIELDED = 1.3
"""The ductility from which only yellow or red counts as right."""


def second_of_yield(case):
    """None for a building that is no plain steel frame, or that does not yield."""
    if isinstance(case, systems.SystemCase) or case.building.structure != "steel":
        return None
    has_yielded = (np.abs(case.truth.drift) >= PLAINLY_YIELDED * case.yield_drift[:, None]).any(axis=0)
    return has_yielded.argmax() / case.truth.rate_hz if has_yielded.any() else None


def follow(make, number):
    case = make(number)
    right = (systems if isinstance(case, systems.SystemCase) else lifelike).right_verdicts(case)
    with tempfile.TemporaryDirectory() as folder:
        rig = Rig(case.building, Path(folder)).feed(seconds_of(case.records), live=True)
    early = [(at, alert.verdict) for at, alert in rig.alerts if alert.title.startswith("DROP")]
    early = [(at, verdict) for at, verdict in early if verdict in ("yellow", "red")]
    gravest, final = max((verdict for _, verdict in early), key=severity, default=None), rig.site.status.verdict
    counts = {
        "cases": True,
        "sound": right == ["green"],
        "sound, told yellow or red in the shaking": right == ["green"] and bool(early),
        "damaged": "green" not in right,
        "damaged, told so in the shaking": "green" not in right and bool(early),
        "told a graver colour than any that is right": severity(gravest) > max(map(severity, right)),
        "told a graver colour than the final one": severity(gravest) > severity(final),
        "final verdict right": final in right,
        "final verdict as from the whole record": final == assess(case.building, case.records).verdict,
    }
    if any(counts[key] for key in counts if "graver" in key) or not counts["final verdict as from the whole record"]:
        print(f"  {make.__name__}({number}): {right} is right; told {rig.verdicts}", flush=True)
    yield_s = second_of_yield(case)
    return counts, early[0][0] - yield_s if early and yield_s else None


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        counts, delays = zip(*pool.map(follow, *zip(*CASES, strict=True)), strict=True)
    totals = Counter(name for of_case in counts for name, holds in of_case.items() if holds)
    for name in counts[0]:
        print(f"{name:48}{totals[name]}")
    delays = [delay for delay in delays if delay is not None]
    figures = " / ".join(f"{figure:.1f}" for figure in np.percentile(delays, [50, 90, 100]))
    print(f"seconds of data from a true ductility of {PLAINLY_YIELDED} to the alert, {len(delays)} frames: {figures}")
