"""Making monthly reports, and handing them to the outbox: once when a month has ended, and whenever asked."""

import logging
import time
from collections.abc import Callable
from functools import partial

from hingewatch import HingewatchError
from hingewatch.basics.catalogue import Language
from hingewatch_services.server.alerts.channels import Channel
from hingewatch_services.server.alerts.log import SentAlert, sent_alerts
from hingewatch_services.server.alerts.notice import Enclosure, Notice, report_subject
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.events.monitor import Monitor
from hingewatch_services.server.events.site import LiveStatus, Site
from hingewatch_services.server.monthly import forms
from hingewatch_services.server.monthly.compiling import Compiled, Formed, compiled_as, gather
from hingewatch_services.server.monthly.logbook import Logbook
from hingewatch_services.server.monthly.month import Month
from hingewatch_services.server.monthly.schedule import is_all_in, latest_due, months_owed
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.months import mark_reported
from hingewatch_services.workers.dispatch import Workers

_log = logging.getLogger(__name__)

_STEADY_S = 120
"""Time for a clock that has just been set to be set again, and for the nodes to tell of their backlogs."""
_PATIENCE_S = 6 * 3600
"""After it a report goes with what there is, since a building whose sensors are dead needs it most."""
_MAILINGS_SHOWN = 5


class Reporter:
    def __init__(
        self, monitor: Monitor, outbox: Outbox, workers: Workers, status_of: Callable[[Site], LiveStatus], url: str
    ) -> None:
        self.logbook = Logbook(monitor.sites, monitor.writes)
        self._sites, self._writes = monitor.sites, monitor.writes
        self._outbox, self._workers, self._status_of, self._url = outbox, workers, status_of, url
        self._due_since: dict[str, tuple[Month, float]] = {}
        self._done: set[str] = set()

    def report(self, site: Site, month: Month, form: Callable[[Compiled], Formed]) -> Formed:
        """`form` runs on a worker."""
        name = site.building.id
        with reading(self._writes.engine) as connection:
            tallies, channels = self.logbook.tallies(connection, name), self._outbox.channels_for(name)
            sources = gather(connection, site, self._status_of(site), month, tallies, channels, time.time())
        return self._workers.run_aside(partial(compiled_as, form), sources)

    def readers(self, site: Site) -> list[Channel]:
        name = site.building.id
        return [channel for channel in self._outbox.channels_for(name) if channel.takes_reports_of(name)]

    def mailings(self, site: Site) -> list[SentAlert]:
        """The latest few, of any month."""
        return sent_alerts(self._writes.engine, report_subject(site.building.id), limit=_MAILINGS_SHOWN)

    def send(self, site: Site, month: Month) -> int:
        """To how many addresses. It does not take the place of the one at the month's end."""
        if not (readers := self.readers(site)):
            raise HingewatchError("no recipient takes this building's monthly report; add a mail address to them")
        self._outbox.post(self._notice(site, month))
        self._writes.wait_until_stored()
        return len(readers)

    def send_what_is_due(self) -> None:
        """For one thread. A building's trouble keeps back no other's report."""
        failure = None
        for site in self._sites.values():
            try:
                self._send_due(site)
            except Exception as error:
                failure = error
        if failure:
            raise failure

    def _send_due(self, site: Site) -> None:
        name, latest = site.building.id, latest_due(time.time(), site.building.time_zone)
        if name not in self._due_since or self._due_since[name][0] != latest:
            self._due_since[name] = latest, time.monotonic()
            self._done.discard(name)
        waited_s = time.monotonic() - self._due_since[name][1]
        if name in self._done or waited_s < _STEADY_S or not site.history.is_read:
            return
        if waited_s < _PATIENCE_S and not is_all_in(site, latest):
            return
        # What the database could not note would be sent again at every start.
        self.logbook.save(name)
        if not self._writes.wait_until_stored():
            return
        with reading(self._writes.engine) as connection:
            owed = months_owed(site, latest, self.logbook.tallies(connection, name))
        for month in owed:
            mark = partial(mark_reported, building_id=name, month=str(month))
            if self.readers(site):
                self._outbox.post(self._notice(site, month), mark)
            else:
                self._writes.add(mark)
        self._done.add(name)

    def _notice(self, site: Site, month: Month) -> Notice:
        building = site.building
        link = f"{self._url}/buildings/{building.id}/monthly/{month}"
        words = self.report(site, month, partial(forms.as_mails, link=link))
        enclosure = Enclosure(building.id, str(month), self._pdfs(site, month))
        return Notice(report_subject(building.id), "maintenance", words, building.name, link, report=enclosure)

    def _pdfs(self, site: Site, month: Month) -> dict[Language, bytes]:
        languages = {channel.language for channel in self.readers(site)}
        try:
            return {one: self.report(site, month, partial(forms.as_pdf, language=one)) for one in languages}
        except Exception:  # the text says all that needs doing
            _log.exception("%s: the monthly report goes without its PDF", site.building.id)
            return {}
