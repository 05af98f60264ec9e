"""What is wrong with a running server, and what to do about it."""

import shutil
import time
from collections.abc import Iterator
from contextlib import suppress

from sqlalchemy.exc import DBAPIError

from hingewatch.basics.catalogue import runs, say
from hingewatch_edge.outcomes import Outcome
from hingewatch_services.server.alerts.log import undelivered
from hingewatch_services.server.certificate import days_left
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.parts import Parts

_LEAST_FREE_GB, _CERTIFICATE_DAYS = 2, 30
_MOST_PACKETS_WAITING, _MOST_ASSESSMENTS_WAITING = 1500, 20
_MOST_CLOCK_ERROR_S = 30
_MOST_NAMED = 8
_SENSOR_REMEDIES = {
    "silent": "Check the node's power and network, then run `hingewatch-edge check` on it.",
    "stuck": "Check the sensor's cable, and restart the agent.",
    "noisy": "Move the sensor away from machinery, or raise trigger.level_m_s2.",
    "unsynchronised": "See `chronyc sources` on the node.",
    "mismatched": "`hingewatch-edge check` on the node says how. Correct its file, or the building file.",
    "spool": "Free the node's card, or replace it.",
}
_DROP_REMEDIES = {
    "wrongly_addressed": "A node's `building`, `node` or channels are not those of the building file.",
    "malformed": "Something sends what is no miniSEED 2.",
    "oversized": "Something sends packets of over 1 MB.",
    "overload": "The server is far behind. Nodes will resend; if it lasts, add a server with --share.",
    "far_future": "A node's clock, or this machine's, is over a month wrong.",
}


def diagnose(parts: Parts) -> list[Outcome]:
    sensors = _sensors(list(parts.monitor.sites.values())) if parts.connection.is_up else ()  # else all are silent
    return [*_machine(parts), *_alerts(parts), *sensors, *_others(parts)]


def _either(is_bad: object, name: str, bad: str, remedy: str, good: str, *, grave: bool = True) -> Outcome:
    return Outcome(name, "failed" if grave else "warning", bad, remedy) if is_bad else Outcome(name, "ok", good)


def _some(names: list[str]) -> str:
    return "; ".join(names[:_MOST_NAMED]) + (f"; and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED))


def _machine(parts: Parts) -> Iterator[Outcome]:
    broker, intake, problems = parts.broker, parts.intake, parts.problems()
    trouble = f"{broker} {parts.connection.problem or 'has hung up'}"
    yield _either("broker" in problems, "broker", trouble, "Start it, and check the server's password.", str(broker))
    yield _either("database" in problems, "database", "does not answer", "Start it. Alerts still go out.", "answers")
    free_gb = shutil.disk_usage(parts.settings.data).free / 1e9
    free, make_room = f"{free_gb:.0f} GB free", "Make room, or lower keep_quiet_days."
    if unreadable := intake.unreadable:
        yield Outcome(
            "disk", "failed", f"cannot read {_some(unreadable)}", "Put its permissions right, or move it away."
        )
    if intake.cannot_store:
        found = f"{free}; nothing is stored for {_some(sorted(intake.cannot_store))}"
        yield Outcome("disk", "failed", found, f"{make_room} Check the folder's permissions.")
    else:
        yield _either(free_gb < _LEAST_FREE_GB, "disk", free, make_room, free, grave=False)
    if "intake" in problems:
        yield Outcome("intake", "failed", "has stopped", "Restart the server, and report its log.")
    else:
        lagging, taken = intake.waiting > _MOST_PACKETS_WAITING, f"{intake.accepted} packets taken"
        remedy = "This is usual after an outage. If it lasts, add a server with --share."
        yield _either(lagging, "intake", f"{intake.waiting} packets wait", remedy, taken, grave=False)
    for reason, count in list(intake.dropped.items()):
        remedy = _DROP_REMEDIES.get(reason, "This is a fault of the server's own; report its log.")
        yield Outcome("intake", "warning", f"{count} packets dropped: {reason}", f"{remedy} The log names the topic.")
    if problem := parts.workers.cluster_problem:
        yield Outcome("workers", "warning", problem, "Start the Dask cluster. Local processes stand in for it.")
    else:
        waiting = parts.assessor.waiting
        found, remedy = f"{waiting} assessments wait", "Add workers with --scheduler."
        yield _either(waiting > _MOST_ASSESSMENTS_WAITING, "workers", found, remedy, found, grave=False)
    if tls := parts.settings.file.tls:
        found = f"{(days := days_left(tls.certificate))} days left"
        yield _either(days < _CERTIFICATE_DAYS, "certificate", found, "Renew it.", found, grave=days < 0)
    if parts.settings.file.influxdb:
        remedy = "Check its url and token. Its figures wait in the data folder."
        yield _either(parts.dashboards.is_behind, "influxdb", "takes nothing", remedy, "up to date", grave=False)


def _alerts(parts: Parts) -> Iterator[Outcome]:
    recipients, buildings = parts.settings.file.recipients, list(parts.monitor.sites)
    unheard = [name for name in buildings if not any(recipient.wants(name, "red") for recipient in recipients)]
    found = f"nobody would get a red alert for {_some(unheard)}"
    yield _either(unheard, "recipients", found, "Add [[recipients]] or --notify.", f"{len(recipients)} are set")
    with suppress(DBAPIError):
        stuck = undelivered(parts.monitor.engine, buildings)
        names = [f"{count} for {name}" for key, name in parts.outbox.channel_names.items() if (count := stuck.get(key))]
        remedy = "Check the URL and the network with `hingewatch alert-test`."
        yield _either(names, "alerts", f"not delivered: {_some(names)}", remedy, "none is held up")
    if not parts.settings.file.watcher_url:
        yield Outcome("watcher", "warning", "nobody would notice if this server died", "Set watcher_url.")


def _sensors(sites: list[Site]) -> Iterator[Outcome]:
    problems = {site.building.id: site.health.problems() for site in sites}
    for kind, remedy in _SENSOR_REMEDIES.items():
        floors = {name: runs(floor for floor, problem in own if problem == kind) for name, own in problems.items()}
        if places := [f"{name} floor {own}" for name, own in floors.items() if own]:
            yield Outcome("sensors", "failed", f"{say(f'terms.problem_{kind}', 'en')}: {_some(places)}", remedy)
    if not any(problems.values()):
        yield Outcome("sensors", "ok", f"all {sum(len(site.building.sensors) for site in sites)} are fit")
    for_now = [site for site in sites if site.health.watched != "not"]
    if adrift := [
        f"{site.building.id} {channel}"
        for site in for_now
        for channel, (_, blocks) in site.health.traces().items()
        if blocks and abs(blocks[-1].end_ns / 1e9 - time.time()) > _MOST_CLOCK_ERROR_S
    ]:
        found = f"the latest data are not dated now: {_some(adrift)}"
        yield Outcome("clocks", "warning", found, "Unless they are catching up, check their clocks and this machine's.")


def _others(parts: Parts) -> Iterator[Outcome]:
    if others := [name for name in parts.portfolio.ids if name not in parts.monitor.sites]:
        lost = [name for name in others if not parts.portfolio.url_of(name)]
        good = f"other servers watch {len(others)} more buildings"
        yield _either(
            lost, "shares", f"no running server watches {_some(lost)}", "Start the server of that share.", good
        )
