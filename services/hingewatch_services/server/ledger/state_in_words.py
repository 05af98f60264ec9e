"""A building's state in words, with the engineer's decision where one is in force."""

from dataclasses import replace

from hingewatch import Building, Condition
from hingewatch.basics.catalogue import Language
from hingewatch.verdict.advice import once_it_stops
from hingewatch_services.reports.blind_spots import Working
from hingewatch_services.reports.plain_reasons import times_unwatched
from hingewatch_services.reports.wording import Summary, page_words, summarise
from hingewatch_services.server.ledger.status import BuildingStatus


def status_summary(
    building: Building, status: BuildingStatus, last: Condition | None, working: Working, language: Language
) -> Summary:
    """The decision takes the place of the advice. The verdict stays what was measured."""
    t = page_words(language, building)
    summary = summarise(
        building, status.condition, last, language, shaking=status.shaking, final=status.final, working=working
    )
    summary = replace(summary, not_watched=[*summary.not_watched, *times_unwatched(status.findings, t)])
    if status.look_at and summary.next_step == t("summary.next_nothing"):
        summary = replace(summary, next_step=t("summary.next_walk"))
    if (status.decision, status.verdict) == ("open", "green"):  # then the two agree
        return summary
    summary = replace(summary, advice_alone=status.decided(summary.advice_alone, language))
    if status.shaking:
        return replace(summary, once_it_stops=once_it_stops(summary.advice_alone, language))
    summary = replace(summary, advice=status.decided(summary.advice, language))
    if status.is_awaiting_news:
        return replace(summary, headline=t("summary.headline_waiting"), next_step=t("summary.next_wait"))
    if not status.decision:
        return summary
    summary = replace(summary, headline=t(f"summary.headline_{status.decision}"))
    if not (lapse := status.occupancy_lapse):
        return replace(summary, next_step=t(f"summary.next_{status.decision}"))
    return summary if lapse.is_passing else replace(summary, next_step=t("occupancy.after_kept"))
