"""The running server's parts, as the web application sees them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TypeVar

from sqlalchemy.exc import DBAPIError

from hingewatch_edge.broker import Broker, Connection
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.drills.warden import Warden
from hingewatch_services.server.events.assessor import Assessor
from hingewatch_services.server.events.lookout import Lookout
from hingewatch_services.server.events.monitor import Monitor
from hingewatch_services.server.exports.dashboards import Dashboards
from hingewatch_services.server.ingest.intake import Intake
from hingewatch_services.server.monthly.reporter import Reporter
from hingewatch_services.server.portfolio.all_buildings import Portfolio
from hingewatch_services.server.roster import Roster
from hingewatch_services.server.settings import Settings
from hingewatch_services.server.store.accounts import Accounts
from hingewatch_services.server.vitals import Vitals
from hingewatch_services.workers.dispatch import Workers

_Read = TypeVar("_Read")


@dataclass(frozen=True)
class Parts:
    settings: Settings
    accounts: Accounts
    monitor: Monitor
    intake: Intake
    lookout: Lookout
    assessor: Assessor
    outbox: Outbox
    connection: Connection
    workers: Workers
    portfolio: Portfolio
    dashboards: Dashboards
    broker: Broker
    """As the nodes find it."""
    reporter: Reporter
    roster: Callable[[], Roster]
    drills: Warden
    vitals: Vitals = field(default_factory=Vitals)

    def problems(self) -> list[str]:
        """The names of the server's failed checks. It returns at once, and waits for nothing."""
        return self.vitals.problems()

    def if_the_database_answers(self, read: Callable[[], _Read]) -> _Read | None:
        """For a page that must show without the database, and without waiting for it."""
        if "database" not in self.problems():
            with suppress(DBAPIError, TimeoutError):
                return read()
        return None
