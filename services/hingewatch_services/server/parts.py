"""The running server's parts, as the web application sees them."""

from dataclasses import dataclass

from hingewatch_edge.broker import Broker, Connection
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.events.assessor import Assessor
from hingewatch_services.server.events.monitor import Monitor
from hingewatch_services.server.exports.dashboards import Dashboards
from hingewatch_services.server.ingest.intake import Intake
from hingewatch_services.server.portfolio import Portfolio
from hingewatch_services.server.settings import Settings
from hingewatch_services.server.store.accounts import Accounts
from hingewatch_services.workers.dispatch import Workers


@dataclass(frozen=True)
class Parts:
    settings: Settings
    accounts: Accounts
    monitor: Monitor
    intake: Intake
    assessor: Assessor
    outbox: Outbox
    connection: Connection
    workers: Workers
    portfolio: Portfolio
    dashboards: Dashboards
    broker: Broker
    """As the nodes find it."""

    def problems(self) -> list[str]:
        """What keeps the server from doing its job."""
        found = {
            "broker": not self.connection.is_up,
            "intake": not self.intake.is_running,
            "disk": bool(self.intake.cannot_store or self.intake.unreadable),
            "database": not self.monitor.database_answers,
        }
        return [name for name, holds in found.items() if holds]
