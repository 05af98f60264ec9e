"""What `doctor` shows: the server's own health, and then checks of the installation around it."""

import time
from collections.abc import Collection, Iterator, Mapping

from hingewatch.basics.catalogue import say
from hingewatch.building.percentages import questioned_values
from hingewatch.verdict.assumptions import assumptions_of
from hingewatch_edge.check_outcomes import Outcome
from hingewatch_edge.version import VERSION
from hingewatch_services.server.alerts.review import review_of_tiers
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.health.phrases import either, some
from hingewatch_services.server.parts import Parts

_MOST_CLOCK_ERROR_S = 30
_SENSOR_REMEDIES = {
    "silent": "Check the node's power and network, then run `hingewatch-edge check` on it.",
    "stuck": "Check the sensor's cable, and restart the agent.",
    "noisy": "Move the sensor away from machinery, or raise trigger.level_m_s2.",
    "unsynchronised": "See `chronyc sources` on the node. For a recorder, check its GPS antenna or time server.",
    "clock_apart": "Have all nodes and Shakes take their time from the hub, and see `chronyc sources` on each.",
    "mismatched": "`hingewatch-edge check` on the node says how. Correct its file, or the building file.",
    "spool": "Free the node's card, or replace it.",
}


def diagnose(parts: Parts) -> list[Outcome]:
    sites = list(parts.monitor.sites.values())
    sensors = [*_sensors(sites), *_nodes(sites)] if parts.connection.is_up else []  # else all are silent
    files = [*_slips(sites), *_sketches(parts)]
    return [*parts.vitals.outcomes(), *_listeners(parts), *_names(parts), *sensors, *files, *_others(parts)]


def _listeners(parts: Parts) -> Iterator[Outcome]:
    recipients = parts.outbox.recipients
    unheard = [name for name in parts.monitor.sites if not any(one.wants(name, "red") for one in recipients)]
    found = f"nobody would get a red alert for {some(unheard)}"
    yield either(unheard, "recipients", found, "Add [[recipients]] or --notify.", f"{len(recipients)} set")
    yield from review_of_tiers(recipients, parts.monitor.sites)
    if not parts.settings.file.watcher_url:
        yield Outcome("watcher", "warning", "nobody would notice if this server died", "Set watcher_url.")


def _names(parts: Parts) -> Iterator[Outcome]:
    """A building may have been retired since, or the account made before the server first ran."""
    known = set(parts.portfolio.ids)
    for account in parts.accounts.all().values():
        if unknown := sorted(set(account.named_buildings) - known):
            found = f"{account.name} is for {some(unknown)}, which no server has"
            yield Outcome("accounts", "warning", found, "Remove the account, or add it again with the right id.")
    for number, recipient in enumerate(parts.outbox.recipients, 1):
        if unknown := sorted(set(recipient.buildings or ()) - known):
            found = f"recipient {number} is for {some(unknown)}, which no server has"
            yield Outcome("recipients", "warning", found, "Correct its `buildings` in the settings file.")


def _places(floors: Mapping[Site, Collection[int]]) -> list[str]:
    return [f"{site.building.id} {site.building.names.floors(own, 'en')}" for site, own in floors.items() if own]


def _sensors(sites: list[Site]) -> Iterator[Outcome]:
    problems = {site.building.id: site.health.problems() for site in sites}
    for kind in sorted({kind for own in problems.values() for _, kind in own}):
        floors = {site: [floor for floor, problem in problems[site.building.id] if problem == kind] for site in sites}
        places = _places(floors)
        remedy = _SENSOR_REMEDIES.get(kind, "See the building's page of sensors.")
        yield Outcome("sensors", "failed", f"{say(f'terms.problem_{kind}', 'en')}: {some(places)}", remedy)
    if not any(problems.values()):
        yield Outcome("sensors", "ok", f"all {sum(len(site.building.sensors) for site in sites)} are fit")
    adrift = [name for site in sites if site.health.watched != "not" for name in _not_dated_now(site)]
    if adrift:
        found = f"the latest data are not dated now: {some(adrift)}"
        yield Outcome("clocks", "warning", found, "Unless they are catching up, check their clocks and this machine's.")


def _not_dated_now(site: Site) -> Iterator[str]:
    for channel, end in site.health.ends().items():
        if abs(end - time.time()) > _MOST_CLOCK_ERROR_S:
            yield f"{site.building.id} {channel}"


def _nodes(sites: list[Site]) -> Iterator[Outcome]:
    """These leave the sensors fit."""
    if places := _places({site: site.health.floors_coasting() for site in sites}):
        found = f"these have lost their time server, so an earthquake's own shaking must time them: {some(places)}"
        yield Outcome("clocks", "warning", found, _SENSOR_REMEDIES["unsynchronised"])
    if behind := [f"{site.building.id}/{node}" for site in sites for node in site.health.nodes_behind()]:
        found = f"these agents are older than the server, which is {VERSION}: {some(behind)}"
        yield Outcome("versions", "warning", found, "Run `hingewatch provision`, and then each node's script.")


def _slips(sites: list[Site]) -> Iterator[Outcome]:
    if asked := [f"{site.building.id}: {one.text}" for site in sites for one in questioned_values(site.building)]:
        yield Outcome("limits", "warning", some(asked), "Correct the building file. The server takes it up by itself.")


def _sketches(parts: Parts) -> Iterator[Outcome]:
    """Many owners can never get the figures, so this is no fault."""
    wanted = {name: assumptions_of(site.building).would_narrow_most for name, site in parts.monitor.sites.items()}
    if named := [f"{name} ({key})" for name, key in wanted.items() if key]:
        yield Outcome(
            "estimates", "ok", f"these rest on estimates, and would gain most by the key named: {some(named)}"
        )


def _others(parts: Parts) -> Iterator[Outcome]:
    if others := [name for name in parts.portfolio.ids if name not in parts.monitor.sites]:
        lost = [name for name in others if not parts.portfolio.url_of(name)]
        good = f"other servers watch {len(others)} more buildings"
        yield either(lost, "shares", f"no running server watches {some(lost)}", "Start the server of that share.", good)
