"""What one address is sent: the notice in its language and form, with its own link, and why it comes now."""

from collections.abc import Sequence
from dataclasses import replace

from hingewatch.basics.catalogue import Language, say
from hingewatch_services.reports.formatting import local_time
from hingewatch_services.server.alerts.channels import Channel
from hingewatch_services.server.alerts.delivery import Delivery, Posted
from hingewatch_services.server.alerts.escalation import called_as
from hingewatch_services.server.alerts.notice import Alert, Notice
from hingewatch_services.server.alerts.short import short_form
from hingewatch_services.server.alerts.signed_links import LINK_DAYS
from hingewatch_services.server.alerts.swarms import digest, swarm_of


def message(batch: Sequence[Delivery], channel: Channel, answer_url: str | None, *, is_shaking: bool) -> Alert:
    """Its words are those for this moment: "hold on" while the ground shakes, and never after."""
    latest, language = batch[-1], channel.language
    notice = latest.posted.latest_words
    notice = notice.while_shaking() if is_shaking else notice.once_still()
    swarm = swarm_of([delivery.notice for delivery in batch]) if latest.is_gathered else None
    mark = say("reach.unanswered_title", language) * latest.is_escalation
    if limit := channel.short_limit:
        linked = replace(notice, link=answer_url or notice.link)
        return short_form(linked, language, limit, is_reminder=latest.is_reminder, swarm=swarm, mark=mark)
    if latest.is_gathered:
        return digest(notice, swarm, language)
    alert = notice.words[language]
    lines = alert.body.split("\n")
    if latest.is_escalation:  # only that it is a drill, and to hold on, come earlier
        lines.insert(notice.drill + notice.holds_on, say("reach.unanswered", language))
    if not channel.can_acknowledge:
        lines = [line for line in lines if line != say("alerts.acknowledge", language)]
    if answer_url:
        # Programs read the last line for the building's page.
        last = [say("reach.link_page", language), lines.pop()] if lines[-1] == notice.link else []
        lines += [_invitation(latest.posted.original, language), answer_url, *last]
    mark += say("alerts.reminder_title", language) * latest.is_reminder
    drill = say("alerts.drill_title", language) * (notice.drill and bool(mark))
    return Alert(alert.verdict, drill + mark + alert.title.removeprefix(drill), "\n".join(lines))


def with_its_own_page(drill: Notice, ref: str) -> Notice:
    """The building's page shows the real verdict, and nothing of a drill."""
    link = f"{drill.link}/alerts/{ref}"

    def relinked(alert: Alert) -> Alert:
        lines = [link if line == drill.link else line for line in alert.body.split("\n")]
        return replace(alert, body="\n".join(lines))

    return replace(drill, link=link, words={language: relinked(alert) for language, alert in drill.words.items()})


def _invitation(posted: Posted, language: Language) -> str:
    if answer := posted.answer:
        return say("reach.link_answered", language, time=local_time(posted.notice.time_zone, answer.date))
    is_asked = posted.notice.drill or called_as(posted.notice)
    return say("reach.link_acknowledge" if is_asked else "reach.link_open", language, days=LINK_DAYS)
