"""Which months' reports are owed, and whether a building's data are all in."""

from collections.abc import Mapping

from hingewatch_services.server.events.site import Site
from hingewatch_services.server.monthly.month import Month
from hingewatch_services.server.store.months import MonthTally

_MORNING_S = 8 * 3600
"""After the month's end. Mail makes phones ring too."""
_MONTHS_OWED = 3
_DAY_S = 86400
_SMALL_BACKLOG_BYTES = 10**5
"""About a minute of a node's data."""


def latest_due(now: float, time_zone: str) -> Month:
    return Month.at(now - _MORNING_S, time_zone).shifted(-1)


def months_owed(site: Site, latest: Month, tallies: Mapping[Month, MonthTally]) -> list[Month]:
    """Oldest first. Of the months in which no server ran, only the latest is told of; of those before any ran, none."""
    ran = {month for month, tally in tallies.items() if tally.ran_s}
    if not any(month <= latest for month in ran):
        return []
    recent = {latest, *(month for month in ran if latest.shifted(-_MONTHS_OWED) < month <= latest)}
    return [month for month in sorted(recent) if _is_owed(site, month, tallies.get(month, MonthTally()))]


def _is_owed(site: Site, month: Month, tally: MonthTally) -> bool:
    if tally.ran_when_reported_s is not None:
        # If the month went on for another day, it was a wrong clock that ended it.
        return tally.ran_s - tally.ran_when_reported_s > _DAY_S
    # A new hub may show an old date until it has found the time.
    end = month.end(site.building.time_zone)
    return tally.ran_s > _DAY_S or any(start < end for start, _ in site.live.coverage.stretches[:1])


def is_all_in(site: Site, month: Month) -> bool:
    """The sensors agree that the month is over, their backlogs have come, and no earthquake is under way."""
    end = month.end(site.building.time_zone)
    has_passed = any(latest >= end for latest in site.health.ends().values())
    backlogs = (one.heartbeat.backlog_bytes or 0 for one in site.health.sensors() if one.heartbeat)
    return has_passed and max(backlogs, default=0) < _SMALL_BACKLOG_BYTES and site.status.final
