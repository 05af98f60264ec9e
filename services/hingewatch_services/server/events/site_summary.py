"""What a building's people are told of it now."""

from hingewatch.basics.catalogue import Language
from hingewatch_services.reports.blind_spots import Working
from hingewatch_services.reports.wording import Summary
from hingewatch_services.server.events.site import LiveStatus, Site
from hingewatch_services.server.ledger.state_in_words import status_summary


def site_summary(site: Site, status: LiveStatus, language: Language) -> Summary:
    """`status` is the portfolio's, which knows the shaking and the sensors of another server's building too."""
    last = next(reversed(site.history.real_events), None)
    working = Working(status.watched != "not", tuple(status.unfit))
    return status_summary(site.building, site.with_condition(status), last.effect if last else None, working, language)
