"""What a running server does again and again, each in a thread of its own, so that none can hold up another."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from sqlalchemy.exc import DBAPIError

from hingewatch_services.server.events.opinions.keeper import SecondOpinions
from hingewatch_services.server.health.certificates import Certificates
from hingewatch_services.server.health.database import DatabaseKeeper
from hingewatch_services.server.health.disk import DiskKeeper
from hingewatch_services.server.health.maintenance import Maintenance
from hingewatch_services.server.health.server_checks import ServerChecks
from hingewatch_services.server.health.watcher import Watcher
from hingewatch_services.server.learning.learner import Learner
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.periodic import every
from hingewatch_services.server.roster import RosterFiles
from hingewatch_services.server.settings import Settings
from hingewatch_services.server.store.folder import ADDRESS, SERVER_ID, keep_line
from hingewatch_services.server.wiring.buildings import BuildingKeeper
from hingewatch_services.server.wiring.messaging import Messaging
from hingewatch_services.server.wiring.settings_file import SettingsKeeper

_FILES_EVERY_S = 2


def link_to(settings: Settings, url: str) -> str:
    """Where people and the other servers find a server that listens at that URL."""
    return (settings.file.public_url or url).rstrip("/")


@dataclass(frozen=True)
class Keepers:
    database: DatabaseKeeper
    buildings: BuildingKeeper
    settings: SettingsKeeper
    certificates: Certificates
    files: RosterFiles | None


@contextmanager
def doing_chores(parts: Parts, keepers: Keepers, messaging: Messaging, server_id: str, url: str) -> Iterator[None]:
    """`url` is where the server listens."""
    settings, sites, files = parts.settings, parts.monitor.sites, keepers.files
    disk = DiskKeeper(settings.data, sites, parts.intake, settings.file.keep_quiet_days)
    certificates = keepers.certificates
    watcher = Watcher(settings.file.watcher_url, parts.vitals)
    checked = keepers.database, disk, certificates, keepers.buildings, keepers.settings
    checks = ServerChecks(parts, *(keeper.outcomes for keeper in checked))
    maintenance = Maintenance(parts, server_id, link_to(settings, url))
    opinions = SecondOpinions(parts.monitor, parts.workers)
    learner = Learner(
        sites, parts.monitor.writes, parts.workers, parts.outbox, link_to(settings, url), parts.dashboards.add_reading
    )

    def keep_notes() -> None:
        keep_line(settings.data / ADDRESS, url)
        keep_line(settings.data / SERVER_ID, server_id)

    def read_the_building_files() -> None:
        if files:
            files.look_again()
            files.remember()

    # Once before anybody can ask, so that the first answers are whole.
    checks.run()
    keep_notes()
    read_the_building_files()
    if parts.monitor.writes.is_open:
        with suppress(DBAPIError):
            parts.portfolio.exchange()
    round_s = min(max(1, len(sites) / 25), 10)  # for what asks after every sensor
    with ExitStack() as stack:
        for seconds, work, what in (
            (0.5, checks.run, "checking the server's health"),
            (round_s, maintenance.check, "alerting of lasting troubles"),
            (1, watcher.call_if_well, "calling the watcher"),
            (60, certificates.ask_the_broker, "reading the broker's certificate"),
            (5, disk.tidy, "deleting old quiet data"),
            (10, keep_notes, "writing what a full disk had no room for"),
            (round_s, messaging.retained.renew, "renewing the retained verdicts"),
            (_FILES_EVERY_S, read_the_building_files, "reading the building files"),
            (_FILES_EVERY_S, keepers.settings.keep, "reading the settings"),
            (1, keepers.buildings.keep, "taking up changes of the buildings"),
            (1, parts.outbox.remind, "repeating and escalating alerts"),
            (5, parts.monitor.alert_untold, "alerting of changed verdicts"),
            (30, parts.reporter.send_what_is_due, "mailing the monthly reports"),
            (1, lambda: opinions.review(time.monotonic()), "forming second opinions"),
            (1, parts.accounts.refresh, "reading the accounts"),
            (1, parts.portfolio.exchange, "exchanging states with the other servers"),
            (1, learner.work, "taking the hourly quiet readings"),
            (10, parts.workers.stand_by, "readying the workers"),
        ):
            stack.enter_context(every(seconds, work, what))
        stack.callback(opinions.stop)
        yield
