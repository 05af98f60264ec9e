"""Wiring the server's parts together, and taking them apart in order."""

import logging
import time
import urllib.request
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from hingewatch import Building, HingewatchError
from hingewatch_edge.broker import Broker, Connection, host_and_port
from hingewatch_edge.publisher import OFFLINE
from hingewatch_edge.topics import node_filters
from hingewatch_services.server.alerts.announcer import Announcer
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.broker.embedded import embedded_broker
from hingewatch_services.server.events.assessor import Assessor
from hingewatch_services.server.events.lookout import Lookout
from hingewatch_services.server.events.monitor import Change, Monitor
from hingewatch_services.server.events.site import Site, unread_sites
from hingewatch_services.server.exports.dashboards import Dashboards
from hingewatch_services.server.exports.retained import RetainedVerdicts
from hingewatch_services.server.health.maintenance import Maintenance
from hingewatch_services.server.ingest.buildings import live_buildings
from hingewatch_services.server.ingest.intake import Intake, Outlets
from hingewatch_services.server.listening import is_loopback, listen, reachable_at
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.periodic import every
from hingewatch_services.server.portfolio import Portfolio, share_of
from hingewatch_services.server.settings import Settings
from hingewatch_services.server.store.accounts import Accounts
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.folder import ADDRESS, claimed, write_whole
from hingewatch_services.server.store.shares import holding
from hingewatch_services.server.store.writes import Writes
from hingewatch_services.server.web.app import create_app
from hingewatch_services.server.web.serving import require_certificate, web_server
from hingewatch_services.workers.dispatch import Workers

_log = logging.getLogger(__name__)

_WATCHER_EVERY_S = 30


@dataclass(frozen=True)
class Running:
    url: str
    broker: Broker
    buildings: list[str]


@contextmanager
def serving(buildings: Sequence[Building], settings: Settings, on_alert: Callable[[Change], None]) -> Iterator[Running]:
    """The server, in background threads. On leaving, an earthquake under way is assessed as far as it got."""
    file, buildings = settings.file, live_buildings(buildings)
    require_certificate(file.tls)
    with ExitStack() as stack:
        server_id = stack.enter_context(claimed(settings.data))
        engine = open_database(settings.data, file.database)
        stack.callback(engine.dispose)
        accounts = Accounts(engine, settings.token)
        if not is_loopback(settings.host) and not accounts.has_people:
            raise HingewatchError("listening beyond loopback needs HINGEWATCH_TOKEN, or `hingewatch account add` first")
        workers = stack.enter_context(Workers(settings.scheduler))
        number, servers = settings.share or (1, 1)
        if servers > 1 and engine.name != "postgresql":
            raise HingewatchError("--share: the servers need one PostgreSQL between them; give it with --database")
        http = stack.enter_context(listen(settings.host, settings.port, "--port"))
        host = host_and_port(reachable_at(settings.host), http.getsockname()[1])
        url = f"{'https' if file.tls else 'http'}://{host}"
        link = (file.public_url or url).rstrip("/")
        write_whole(settings.data / ADDRESS, f"{url}\n".encode())
        ids, share = [one.id for one in buildings], [one for one in buildings if share_of(one.id, servers) == number]
        stack.enter_context(holding(engine, server_id, link, share, ids if settings.share else None))
        sites, writes = unread_sites(share, settings.data), Writes(engine)
        stack.enter_context(writes.running())
        portfolio = Portfolio(sites, engine, server_id, settings.data)
        outbox = stack.enter_context(Outbox(writes, file, list(sites), ids))
        public, own = (
            (settings.broker,) * 2 if settings.broker else stack.enter_context(embedded_broker(settings, accounts))
        )

        def retain(topic: str, payload: bytes) -> None:
            if connection.is_up:  # these are said again after an outage, so none need queue
                connection.publish(topic, payload, retain=True)

        def confirm(topic: str, payload: bytes) -> None:
            connection.mention(topic, payload)

        def disown(building_id: str) -> None:
            connection.unsubscribe(node_filters(building_id))

        def tell(change: Change) -> None:
            retained.renew(change.site)
            dashboards.tell(change)
            if change.alert:
                with suppress(OSError):  # a closed terminal
                    on_alert(change)

        def show_under_way(site: Site, under_way: bool) -> None:
            if site.show_under_way(under_way):
                retained.renew(site)

        retained = RetainedVerdicts(sites.values(), server_id, retain)
        monitor = Monitor(sites, writes, Announcer(outbox, link, sites), workers, tell)
        monitor.read_histories(engine)
        stack.enter_context(portfolio.exchanging(buildings))
        dashboards = Dashboards(monitor, settings)
        assessor = Assessor(monitor.handle, lambda: workers.size)
        lookout = Lookout(sites, assessor.submit, show_under_way)
        intake = Intake(sites, Outlets(confirm, lookout.look, dashboards.add_levels, disown))
        connection = Connection(
            own,
            subscriptions=[topic for name in sites for topic in node_filters(name)],
            on_message=intake.receive,
            on_ready=retained.announce,
            will=(retained.server_topic, OFFLINE),
            session=server_id if settings.broker else "",
        )
        parts = Parts(
            settings, accounts, monitor, intake, assessor, outbox, connection, workers, portfolio, dashboards, public
        )
        for part in (dashboards.running(), connection, _saying_goodbye(connection, retained), assessor, intake):
            stack.enter_context(part)
        maintenance = Maintenance(sites, engine, outbox, link, file.maintenance_after_s)
        round_s = min(max(1, len(sites) / 25), 10)  # for what asks after every sensor
        for seconds, work, what in (
            (round_s, retained.renew, "renewing the retained verdicts"),
            (1, outbox.remind, "repeating red alerts"),
            (2 * round_s, maintenance.check, "checking the sensors"),
            (1, _logging_changes(parts), "noting what fails"),
            (1, accounts.refresh, "reading the accounts"),
            (5, monitor.alert_untold, "alerting of changed verdicts"),
            (5, monitor.check_database, "checking the database"),
            (10, workers.stand_by, "readying the workers"),
            (3600, lambda: _expire(sites, file.keep_quiet_days), "deleting old quiet data"),
            (_WATCHER_EVERY_S, lambda: _ping(file.watcher_url, parts), "calling the watcher"),
        ):
            stack.enter_context(every(seconds, work, what))
        stack.enter_context(web_server(create_app(parts), http, file.tls))
        yield Running(url, public, list(sites))


@contextmanager
def _saying_goodbye(connection: Connection, retained: RetainedVerdicts) -> Iterator[None]:
    try:
        yield
    finally:
        connection.say_last(retained.server_topic, OFFLINE)


def _logging_changes(parts: Parts) -> Callable[[], None]:
    failing: set[str] = set()

    def log() -> None:
        for part in sorted(failing ^ set(parts.problems())):
            _log.warning("the %s %s", part, "works again" if part in failing else "fails; see `hingewatch doctor`")
            failing.symmetric_difference_update({part})

    return log


def _expire(sites: dict[str, Site], days: float) -> None:
    for site in sites.values():
        site.live.archive.expire(time.time() - days * 86400, [(span.start, span.end) for span in site.real_spans()])


def _ping(url: str | None, parts: Parts) -> None:
    """Only while all is well, so that the watcher's silence means trouble of any kind."""
    if url and not parts.problems():
        try:
            urllib.request.urlopen(url, timeout=10).close()
        except Exception as error:  # its text might quote the URL, which is a secret
            _log.warning("the watcher did not answer: %s", type(error).__name__)
