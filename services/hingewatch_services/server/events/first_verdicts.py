"""Whether to give a verdict before the building is still."""

import math

from hingewatch import Assessment, Building, Condition
from hingewatch.basics.findings import Verdict, severity
from hingewatch.verdict.judgement import judge
from hingewatch_services.server.events.quake import Job
from hingewatch_services.server.ledger.workings import own_verdict
from hingewatch_services.server.store.events import Event

_GROWN = 1.1


def is_worth_telling(
    job: Job, assessment: Assessment, told: Event | None, prior: Condition, reopened_at: Verdict | None
) -> bool:
    """It may turn green once, and otherwise only gets worse.

    `reopened_at` is the verdict at which an engineer has let people in. Up to that, only the new harm is news.
    """
    verdict, before = assessment.verdict, told.verdict if told else None
    if reopened_at and severity(verdict) <= severity(reopened_at):
        verdict = own_verdict(job.building, assessment.effect)
        before = own_verdict(job.building, told.effect) if told else None
    if job.quake.progress.is_complete:
        return False
    if verdict == before:
        covers_the_peak = job.progress.peak_at < job.progress.reached
        return job.progress.ground_is_calm and covers_the_peak and job.quake.needs_a_look_in_calm
    if verdict == "unknown" and job.quake.is_overtaken and job.progress.calls_for_cover:
        return False  # the building shows as unknown already
    if told and before == "green":  # the sway must pass what it was; beats and lesser bursts are no news
        return verdict != "unknown" or _reach(assessment.effect) > _GROWN * _reach(told.effect)
    if not job.progress.ground_is_calm:
        return severity(verdict) > severity(before) and _cannot_wait(job.building, verdict, assessment.effect, prior)
    if verdict == "unknown" and job.progress.calls_for_cover:  # nobody can look yet, and most early doubts pass
        return False
    is_lifted = (before, verdict) == ("unknown", "green") and not job.quake.was_green
    return is_lifted or severity(verdict) > severity(before)


def _cannot_wait(building: Building, verdict: Verdict, effect: Condition, prior: Condition) -> bool:
    """An aftershock in a building that was yellow already is news only once it does damage of its own."""
    if verdict != "yellow":
        return verdict == "red"
    return judge(building, prior).verdict != "yellow" or own_verdict(building, effect) == "yellow"


def _reach(effect: Condition) -> float:
    """Without bound where the data no longer show it."""
    return max((math.inf if state.unmeasured else state.ductility_high for state in effect.storeys), default=0)
