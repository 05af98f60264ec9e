"""A danger that somebody has seen goes before a verdict or a decision that lets people stay."""

from dataclasses import replace

from hingewatch.basics.catalogue.words import Words
from hingewatch_services.reports.wording import Summary
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.ledger.walks.walk import Walk


def is_overruled(status: BuildingStatus, walk: Walk | None) -> bool:
    """Not while people must take cover, nor where all of them are to leave anyway."""
    is_emptied = status.decision == "closed" or (status.clear_from == 1 and not status.decision)
    return bool(walk and walk.is_danger_seen) and not (status.shaking or is_emptied)


def with_the_danger(summary: Summary, t: Words) -> Summary:
    return replace(summary, headline=t("walk.danger"), advice=t("walk.danger_means"), next_step=t("walk.danger_step"))
