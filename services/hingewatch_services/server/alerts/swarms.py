"""Small earthquakes that change nothing, and the one message that tells of several."""

from collections.abc import Sequence
from dataclasses import dataclass

from hingewatch.basics.catalogue import Language, say
from hingewatch_services.reports.formatting import intensity_words, local_time
from hingewatch_services.reports.wording import page_words
from hingewatch_services.server.alerts.notice import Alert, Notice

GATHER_S = 3600


def is_small(notice: Notice, below_intensity: float) -> bool:
    shaking = notice.shaking
    if not shaking or not shaking.changes_nothing or notice.drill or notice.is_retraction:
        return False
    return below_intensity > 0 and shaking.intensity is not None and shaking.intensity < below_intensity


@dataclass(frozen=True)
class Swarm:
    count: int
    first: float
    last: float
    strongest: float
    """Its intensity."""
    strongest_at: float


def swarm_of(notices: Sequence[Notice]) -> Swarm | None:
    """Of small notices, if they are about more than one earthquake."""
    shocks = {notice.shaking.start: notice.shaking.intensity or 0 for notice in notices if notice.shaking}
    if len(shocks) < 2:
        return None
    strongest_at = max(shocks, key=shocks.__getitem__)
    return Swarm(len(shocks), min(shocks), max(shocks), shocks[strongest_at], strongest_at)


def digest(latest: Notice, swarm: Swarm | None, language: Language) -> Alert:
    """The latest notice's words say what is to be done. A digest is not repeated, so it does not say that it is."""
    alert = latest.words[language]
    title, lines = alert.title, [line for line in alert.body.split("\n") if line != say("alerts.acknowledge", language)]
    if swarm:
        summary = say(
            "delivery.swarm",
            language,
            count=swarm.count,
            first=local_time(latest.time_zone, swarm.first),
            last=local_time(latest.time_zone, swarm.last),
            intensity=intensity_words(swarm.strongest, page_words(language)),
            at=local_time(latest.time_zone, swarm.strongest_at),
            verdict=say(f"terms.verdict_{latest.level}", language).lower(),
        )
        title, lines = say("delivery.swarm_title", language, title=title, count=swarm.count), [summary, *lines]
    return Alert(alert.verdict, title, "\n".join(lines))
