"""Wiring the server's parts together, and taking them apart in order."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial

import sqlalchemy as sql

from hingewatch import Building, HingewatchError
from hingewatch_edge.broker import Broker, host_and_port
from hingewatch_services.server.alerts.announcer import Announcer
from hingewatch_services.server.alerts.enclosures import EarthquakeReports
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.broker.embedded import embedded_broker
from hingewatch_services.server.drills.warden import Warden
from hingewatch_services.server.events.assessor import Assessor
from hingewatch_services.server.events.lookout import Lookout
from hingewatch_services.server.events.monitor import Change, Monitor
from hingewatch_services.server.events.reporting import report_pdf
from hingewatch_services.server.events.site import unread_sites
from hingewatch_services.server.events.sites import Sites
from hingewatch_services.server.exports.dashboards import Dashboards
from hingewatch_services.server.health.certificates import Certificates
from hingewatch_services.server.health.database import DatabaseKeeper
from hingewatch_services.server.health.maintenance import server_subject
from hingewatch_services.server.ingest.buildings import live_buildings
from hingewatch_services.server.ingest.intake import Intake, Outlets
from hingewatch_services.server.listening import is_loopback, listen, reachable_at
from hingewatch_services.server.monthly.reporter import Reporter
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.periodic import every
from hingewatch_services.server.portfolio.all_buildings import Portfolio
from hingewatch_services.server.portfolio.assignment import own_share
from hingewatch_services.server.portfolio.claims import Claims
from hingewatch_services.server.roster import Roster, RosterFiles
from hingewatch_services.server.settings import Settings
from hingewatch_services.server.store.accounts import Accounts
from hingewatch_services.server.store.database import answers, engine_for
from hingewatch_services.server.store.folder import claimed
from hingewatch_services.server.store.writes import Writes
from hingewatch_services.server.web.app import create_app
from hingewatch_services.server.web.serving import web_server
from hingewatch_services.server.wiring.buildings import BuildingKeeper
from hingewatch_services.server.wiring.chores import Keepers, doing_chores, link_to
from hingewatch_services.server.wiring.messaging import Messaging
from hingewatch_services.server.wiring.settings_file import SettingsFile, SettingsKeeper
from hingewatch_services.server.wiring.tls import ShownCertificate
from hingewatch_services.workers.dispatch import Workers


@dataclass(frozen=True)
class Running:
    url: str
    broker: Broker
    buildings: list[str]


@contextmanager
def serving(
    buildings: RosterFiles | Sequence[Building],
    settings: Settings,
    on_alert: Callable[[Change], None],
    settings_file: SettingsFile | None = None,
) -> Iterator[Running]:
    """The server, in background threads. On leaving, an earthquake under way is assessed as far as it got.

    `on_alert` must not block.
    """
    files = buildings if isinstance(buildings, RosterFiles) else None
    at_start = buildings.roster if isinstance(buildings, RosterFiles) else Roster(live_buildings(buildings))
    file, data = settings.file, settings.data
    certificate = ShownCertificate(file.tls) if file.tls else None
    tls = certificate.context() if certificate else None

    def roster() -> Roster:
        return files.roster if files else at_start

    def tell(change: Change) -> None:
        messaging.retained.renew(change.site)
        dashboards.tell(change)
        if change.event:
            reports.note(change.site.building, change.event, is_alerted=bool(change.alert))
        if change.alert:
            on_alert(change)

    with ExitStack() as stack:
        start = stack.enter_context
        server_id = start(claimed(data))
        engine = engine_for(data, file.database)
        stack.callback(engine.dispose)
        if settings.share and settings.share[1] > 1 and engine.name != "postgresql":
            raise HingewatchError("--share: the servers need one PostgreSQL between them; give it with --database")
        accounts = Accounts(engine, settings.token, data)
        _require_guard(settings, accounts, engine)
        http = start(listen(settings.host, settings.port, "--port"))
        url = f"{'https' if file.tls else 'http'}://{host_and_port(reachable_at(settings.host), http.getsockname()[1])}"
        link = link_to(settings, url)

        # Nothing here needs the database, which is opened whenever it first answers.
        sites = Sites(unread_sites(own_share(at_start.buildings, settings.share), data))
        filed = Sites(sites)  # those whose packets are stored here, even while another server stands in for them
        claims = Claims(sites, engine, server_id, link)
        portfolio = Portfolio(sites, claims, roster, data)
        writes = Writes(engine, is_open=False)
        writes.guard = claims.guard
        stack.callback(claims.leave)
        start(writes.running())
        known = None if settings_file else at_start.known_ids
        outbox = Outbox(writes, file, [*sites, server_subject(server_id)], known, link)
        workers = start(Workers(settings.scheduler))
        if settings.broker:
            public = own = settings.broker
        else:
            public, own = start(embedded_broker(settings, accounts, tls))
        messaging = Messaging(own, sites, server_id, settings)
        monitor = Monitor(sites, writes, Announcer(outbox, link), workers, tell)
        reports = EarthquakeReports(outbox, partial(report_pdf, monitor, workers))
        dashboards = Dashboards(monitor, settings)
        assessor = Assessor(monitor.handle, lambda: workers.size)
        lookout = Lookout(sites, assessor.submit, messaging.show_under_way)
        outlets = Outlets(messaging.confirm, lookout.look, dashboards.add_levels, messaging.disown)
        intake = Intake(filed, outlets, server_id if settings.share else "")
        reporter = Reporter(monitor, outbox, workers, portfolio.status, link)

        database = start(DatabaseKeeper(monitor, claims, tell).running())
        outbox.hand_over([name for name in filed if name not in sites])  # a stand-in has them
        start(reporter.logbook.running())
        for part in (outbox, dashboards.running(), messaging.connected(intake.receive), assessor, intake):
            start(part)
        start(every(0.5, reports.send_the_next, "mailing the earthquakes' reports"))
        connection = messaging.connection
        parts = Parts(
            settings,
            accounts,
            monitor,
            intake,
            lookout,
            assessor,
            outbox,
            connection,
            workers,
            portfolio,
            dashboards,
            public,
            reporter,
            roster,
            start(Warden(sites, writes, outbox, link).on_duty()),
        )
        certificates = Certificates(settings)
        of_buildings = BuildingKeeper(parts, sites, filed, claims, messaging, link)
        of_settings = SettingsKeeper(parts, settings_file, certificate, certificates)
        keepers = Keepers(database, of_buildings, of_settings, certificates, files)
        start(doing_chores(parts, keepers, messaging, server_id, url))
        start(web_server(create_app(parts), http, tls))
        yield Running(url, public, list(filed))


def _require_guard(settings: Settings, accounts: Accounts, engine: sql.Engine) -> None:
    """A database that does not answer may hold accounts. Until it does, nobody is let in."""
    if not is_loopback(settings.host) and not accounts.has_people and answers(engine):
        raise HingewatchError("listening beyond loopback needs HINGEWATCH_TOKEN, or `hingewatch account add` first")
