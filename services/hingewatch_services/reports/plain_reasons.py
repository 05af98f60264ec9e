"""A verdict's reasons in everyday words. Findings that mean the same to a manager make one sentence."""

from collections.abc import Callable, Iterable

from hingewatch.basics.catalogue import runs
from hingewatch.basics.catalogue.names import numbers_in
from hingewatch.basics.findings import Finding

MOST_REASONS = 3
UPKEEP = ("dampers_spent", "dampers_due", "dampers_idle", "isolators_offset", "isolators_stuck")
"""These ask for work even in a green building."""

_CODES = {
    "broken": "fracture_likely",
    "cracked": "fracture_possible welds_fail welds_begin_to_fail",
    "worn_out": "fatigue_spent",
    "worn": "fatigue_used design_exceeded",
    "leaning": "leaning left_leaning lean_grows",
    "swayed": "swayed_far unstable past_safety",
    "bent": "yielded",
    "weaker": "softened weakened",
    "columns_bent": "columns_yielded",
    "columns_fail": "columns_fail",
    "braces_bent": "braces_yielded",
    "braces_broken": "braces_break",
    "concrete": "past_serviceability",
    "walls": "walls_yielded",
    "grade": "grade",
    "grade_red": "grade_could_be",
    "collapsed": "collapsed",
    "maybe": "may_have_yielded may_be_cracked",
    "unclear": "may_be_worn may_lean stiffness_unclear",
    "could_be_worse": "fatigue_may_be_spent lean_may_be_red sway_may_be_red tilt_may_be_red",
    "unmeasured": "unmeasured",
    "tilted": "tilted",
    "may_be_tilted": "may_be_tilted tilt_unclear quiet_tilted",
    "softer": "quiet_softer",
    "changed_unseen": "quiet_gap_softer quiet_gap_tilted",
    "dampers_broken": "dampers_break",
    "dampers_due": "dampers_due",
    "dampers_spent": "dampers_spent",
    "dampers_idle": "dampers_idle",
    "bearings_worked": "isolators_worked",
    "bearings_at_limit": "isolators_at_limit",
    "bearings_near_limit": "isolators_near_limit",
    "bearings_maybe": "isolators_may_be_near_limit",
    "bearings_offset": "isolators_offset",
    "bearings_stuck": "isolators_stuck",
    "found_damaged": "found_damaged",
    "found_unsafe": "found_unsafe",
    "cleared": "cleared",
    "intact": "intact",
    "no_events": "no_events",
    "finishes": "cladding",
    "under_way": "under_way",
    "swaying": "sway_growing",
    "part_missed": "still_shaking began_shaking shaking_missed too_short outage sensors_lost waveforms_lost",
    "sensors_faulty": "floors_lost too_few_floors shear_guessed clocks_apart fixed_base",
    "set_up": "too_slow load_too_high load_too_low relative_floors residual_off "
    "other_scale scale_changed other_storeys entries_of_other_storeys limit_in_doubt perhaps_calibrated",
    "no_shaking": "no_shaking",
    "failed": "assessment_failed",
    "earlier_doubt": "earlier_doubt",
    "history_unread": "history_unread",
    "unwatched": "unwatched",
    "unwatched_often": "unwatched_often",
    "unwatched_checked": "unwatched_checked unwatched_periods_checked unwatched_tilt_checked",
}
"""By the sentence in the catalogue's `plain`, the findings that it stands for."""
SENTENCES = {code: key for key, codes in _CODES.items() for code in codes.split()}
_IMPLIED_BY = {
    "bent": ("broken", "worn_out", "worn"),
    "weaker": ("broken", "worn_out", "worn"),
    "worn": ("broken", "worn_out"),
    "worn_out": ("broken",),
    "unclear": ("maybe", "bent", "worn", "worn_out", "broken"),
    "grade": ("grade_red",),
    "may_be_tilted": ("tilted",),
}
"""Where one of those is said of a storey, this adds nothing."""
_DEGREES = ("worn", "worn_out")
"""Lesser degrees of one harm, which leave out the storeys that have a greater. Any other names all its own."""


def plain_reasons(reasons: Iterable[Finding], t: Callable[..., str]) -> list[str]:
    """`reasons` come worst first. What is harmless is said only of a green building, after any work that is due."""
    told = [found for found in reasons if not found.code.startswith("unwatched")]
    grave = [found for found in told if found.level != "green"]
    merged: dict[str, list[Finding]] = {}
    for found in grave or sorted(told, key=lambda found: found.code not in UPKEEP):
        merged.setdefault(_key(found), []).append(found)
    sentences = []
    for key, findings in merged.items():
        graver = [found for other in _IMPLIED_BY.get(key, ()) for found in merged.get(other, [])]
        others = _storeys(findings) - _storeys(graver)
        if others or not graver:
            sentences.append(t(f"plain.{key}", storeys=runs(others if key in _DEGREES else _storeys(findings))))
    return sentences[:MOST_REASONS]


def times_unwatched(reasons: Iterable[Finding], t: Callable[..., str]) -> list[str]:
    return [t(f"plain.{_key(found)}", **found.values) for found in reasons if found.code.startswith("unwatched")]


def _key(found: Finding) -> str:
    if "sensor" in found.values:
        return "sensors_faulty"
    if (found.code, found.level) == ("grade", "red"):
        return "grade_red"
    return SENTENCES.get(found.code, "could_be_worse")  # a later version may have stored a code of its own


def _storeys(findings: list[Finding]) -> set[int]:
    return {number for found in findings for number in numbers_in(found.values.get("storeys", ""))}
