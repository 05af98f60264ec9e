"""The checks of the server itself. While one fails, /healthz is 503 and the watcher hears nothing."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime

from hingewatch_edge.check_outcomes import Outcome
from hingewatch_services.server.health.phrases import either, some
from hingewatch_services.server.parts import Parts

_log = logging.getLogger(__name__)

_MOST_PACKETS_WAITING, _MOST_ASSESSMENTS_WAITING = 1500, 20
_STALLED_AFTER_S = 30
"""Reading the waveforms again after a restart holds the intake up for some seconds."""
DEAF_AFTER_S = 900
"""Time for the nodes to boot and find the network after a blackout."""
_DROP_REMEDIES = {
    "wrongly_addressed": "A node's `building`, `node` or channels are not those of the building file.",
    "malformed": "Something sends what is no miniSEED 2.",
    "oversized": "Something sends packets past the limits in docs/brokers.md.",
    "overload": "The server is far behind. Nodes will resend; if it lasts, add a server with --share.",
    "far_future": "A node's clock, or this machine's, is over a month wrong.",
}


class ServerChecks:
    """None asks the database or the network. A remedy stays the same while its cause does, and so identifies it."""

    def __init__(self, parts: Parts, *more: Callable[[], Iterable[Outcome]]) -> None:
        self._parts = parts
        self._checks = self._broker, *more, self._intake, self._clock, self._hearing, self._outlets
        self._ahead_and_all = 0, 0
        self._heard_at = time.monotonic()

    def run(self) -> None:
        earlier = set(self._parts.problems())
        self._parts.vitals.note(outcome for check in self._checks for outcome in check())
        for name in sorted(earlier ^ set(self._parts.problems())):
            news = "passes again" if name in earlier else "fails; see `hingewatch doctor`"
            _log.warning("the check of the %s %s", name, news)

    def _broker(self) -> Iterator[Outcome]:
        broker, connection = self._parts.broker, self._parts.connection
        trouble = f"{broker} {connection.problem or 'has hung up'}"
        yield either(not connection.is_up, "broker", trouble, "Start it, and check the server's password.", str(broker))

    def _intake(self) -> Iterator[Outcome]:
        intake = self._parts.intake
        if not intake.is_running or intake.stalled_s > _STALLED_AFTER_S:
            found = f"has stalled for {intake.stalled_s:.0f} s" if intake.is_running else "has stopped"
            yield Outcome("intake", "failed", found, "Restart the server, and report its log.")
        else:
            lagging, taken = intake.waiting > _MOST_PACKETS_WAITING, f"{intake.accepted} packets taken"
            remedy = "This is usual after an outage. If it lasts, add a server with --share."
            yield either(lagging, "intake", f"{intake.waiting} packets wait", remedy, taken, grave=False)
        for reason, count in list(intake.dropped.items()):
            if reason == "not_watched_here":  # what was on its way when a building left
                continue
            remedy = _DROP_REMEDIES.get(reason, "This is a fault of the server's own; report its log.")
            found = f"{count} packets dropped: {reason}"
            yield Outcome("intake", "warning", found, f"{remedy} The log names the topic.")

    def _clock(self) -> Iterator[Outcome]:
        """Silence mends no clock, so what the last packets showed holds until others come."""
        ahead, senders = self._parts.intake.far_future_nodes()
        if senders:
            self._ahead_and_all = ahead, senders
        ahead, senders = self._ahead_and_all
        if ahead:
            found = (
                f"the data of {ahead} of {senders} nodes are refused as far future;"
                f" this machine's date is {datetime.now(UTC):%Y-%m-%d}"
            )
            remedy = "Set this machine's clock, or the nodes', and see `chronyc sources`."
            yield Outcome("clock", "failed" if 2 * ahead > senders else "warning", found, remedy)

    def _hearing(self) -> Iterator[Outcome]:
        sites = self._parts.monitor.sites.values()
        if not sites or any(site.health.watched != "not" for site in sites):
            self._heard_at = time.monotonic()
        if (deaf_s := time.monotonic() - self._heard_at) > DEAF_AFTER_S:
            found = f"no building has had fit sensors on two floors for {deaf_s / 60:.0f} minutes"
            yield Outcome("hearing", "failed", found, "Check the nodes' power, their network and their passwords.")

    def _outlets(self) -> Iterator[Outcome]:
        parts = self._parts
        held_up = Counter((held.channel, held.level) for held in parts.outbox.held_up())
        names = [f"{count} {level} for {channel}" for (channel, level), count in held_up.items()]
        remedy = "Check the URL and the network with `hingewatch alert-test`."
        yield either(names, "alerts", f"not delivered: {some(names)}", remedy, "none is held up")
        if refusing := parts.outbox.refusing_reports():  # nobody is to be woken for it
            yield Outcome("alerts", "warning", f"a report is refused by {some(refusing)}", remedy)
        if problem := parts.workers.cluster_problem:
            yield Outcome("workers", "warning", problem, "Start the Dask cluster. Local processes stand in for it.")
        elif problem := parts.workers.local_problem:
            yield Outcome("workers", "warning", problem, "Make room in the temporary folder. The server stands in.")
        else:
            waiting = parts.assessor.waiting
            found, remedy = f"{waiting} assessments wait", "Add workers with --scheduler."
            yield either(waiting > _MOST_ASSESSMENTS_WAITING, "workers", found, remedy, found, grave=False)
        if parts.settings.file.influxdb:
            problem, remedy = parts.dashboards.problem, "Check its url and token. Its figures wait in the data folder."
            yield either(problem, "influxdb", problem or "", remedy, "up to date", grave=False)
