"""What one earthquake was to each building, and whether its alert was answered."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Literal

import sqlalchemy as sql

from hingewatch_services.server.alerts.acknowledgements import Answer, read_answers, select_answers
from hingewatch_services.server.portfolio.earthquakes import Earthquake
from hingewatch_services.server.portfolio.overview import Listed
from hingewatch_services.server.store.alert_tables import alert_refs
from hingewatch_services.server.store.stretches import Stretch
from hingewatch_services.server.store.tables import alerts

Outcome = Literal["shaken", "felt_nothing", "not_watched", "awaited", "not_known"]
_EARLY_S = 60
"""A building nearer to the source may have been shaken before the first that recorded it."""


def outcome_of(earthquake: Earthquake, building: Listed, stretches: Sequence[Stretch]) -> Outcome:
    """It felt nothing only if it was watched for all the time in which the shaking could have reached it."""
    status, past = building.status, building.past
    if status.id in earthquake.shocks:
        return "shaken"
    since, until = earthquake.start - _EARLY_S, max(earthquake.end, earthquake.arrived_by(building.shaken.place))
    if past.whole_since is None or since < past.whole_since:
        return "not_known"
    begun = bisect_right(stretches, since, key=lambda stretch: stretch[0])
    watched_until = stretches[begun - 1][1] if begun else -1
    has_later_shock = bool(past.shocks) and past.shocks[-1].start > until
    is_being_assessed = any(found.code == "under_way" for found in status.findings) and not has_later_shock
    if is_being_assessed and stretches and stretches[-1][1] >= since:
        return "awaited"
    if watched_until >= until:
        return "felt_nothing"
    is_still_recording = 0 < begun == len(stretches) and status.watched != "not"
    return "awaited" if is_still_recording else "not_watched"


def answers_to(engine: sql.Engine, earthquake: Earthquake) -> dict[str, Answer]:
    """By building, to the latest alert of its event. A confirmation's answer is kept with the alert it confirms."""
    events = [shock.event for shock in earthquake.shocks.values() if shock.event]
    of_it = alerts.c.building.in_(earthquake.shocks), alerts.c.event.in_(events), alerts.c.level != "maintenance"
    confirms = sql.exists().where(alert_refs.c.alert == alerts.c.id, alert_refs.c.confirms.is_not(None))
    return read_answers(engine, select_answers().where(*of_it, ~confirms).order_by(alerts.c.id))
