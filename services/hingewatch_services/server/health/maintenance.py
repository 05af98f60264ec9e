"""Alerting on troubles that last: a building's sensors', and the server's own."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from hingewatch_services.server.alerts.notice import Notice
from hingewatch_services.server.health import notices
from hingewatch_services.server.health.alerted_troubles import Told
from hingewatch_services.server.parts import Parts

Trouble = TypeVar("Trouble")

_LONGEST_WAIT_S = {"buildings": 2, "settings": 2, "certificate": 2, "disk": 2, "clock": 10, "database": 10}
"""These will not pass by themselves, or are too grave to be waited out. Others wait for `maintenance_after_s`."""
_NOT_ALERTED = ("alerts", "hearing")
"""The first could not be delivered, and the second is in each building's own alert."""


def server_subject(server_id: str) -> str:
    """In place of a building's id, in alerts about the server itself."""
    return f"_{server_id}"


@dataclass(frozen=True)
class _Unconfirmed:
    troubles: list[str]
    delivered_before: int


class Maintenance:
    """Used by one thread."""

    def __init__(self, parts: Parts, server_id: str, url: str) -> None:
        self._parts, self._subject, self._url = parts, server_subject(server_id), url
        self._after_s = parts.settings.file.maintenance_after_s
        self._told = Told(parts.settings.data / "told")
        self._since: dict[str, dict[str, float]] = {}
        self._unconfirmed: dict[str, _Unconfirmed] = {}

    def check(self) -> None:
        self._check_server()
        sites = self._parts.monitor.sites
        self._since = {name: since for name, since in self._since.items() if name in sites or name == self._subject}
        for name, site in sites.items():
            troubles = {f"{name} {floor} {problem}": (floor, problem) for floor, problem in site.health.problems()}
            notice = partial(notices.of_sensors, site.building, url=self._url)
            self._tell(name, troubles, lambda _: self._after_s, notice)
        self._keep_what_is_delivered()

    def _check_server(self) -> None:
        failed = (one for one in self._parts.vitals.outcomes() if one.result == "failed")
        self._tell(
            self._subject,
            {f"{one.name} {one.remedy}": one for one in failed if one.name not in _NOT_ALERTED},
            lambda one: min(self._after_s, _LONGEST_WAIT_S.get(one.name, self._after_s)),
            partial(notices.of_the_server, self._subject, url=self._url),
        )

    def _tell(
        self,
        subject: str,
        troubles: Mapping[str, Trouble],
        wait_s: Callable[[Trouble], float],
        notice: Callable[[list[Trouble]], Notice],
    ) -> None:
        """An alert names all that last, since it takes the place of an earlier one that still waits."""
        now, earlier = time.monotonic(), self._since.get(subject, {})
        since = self._since[subject] = {key: earlier.get(key, now) for key in troubles}
        waited = {key: (now - since[key]) / wait_s(trouble) for key, trouble in troubles.items()}
        if not any(share >= 1 and key not in self._told for key, share in waited.items()):
            return
        lasting = [key for key, share in waited.items() if share >= 0.5]  # what fails within moments makes one alert
        outbox = self._parts.outbox
        keep = partial(self._told.keep, lasting)  # it runs once the alert is stored
        self._unconfirmed[subject] = _Unconfirmed(lasting, outbox.attempts["delivered"])
        outbox.post(notice([troubles[key] for key in lasting]), lambda _: keep)
        self._told.add(lasting)

    def _keep_what_is_delivered(self) -> None:
        """An alert that the database has not taken is safe from a restart only once it has gone out."""
        outbox = self._parts.outbox
        held_up, delivered = {held.building for held in outbox.held_up()}, outbox.attempts["delivered"]
        for subject, posted in list(self._unconfirmed.items()):
            if subject not in held_up and delivered > posted.delivered_before:
                self._told.keep(self._unconfirmed.pop(subject).troubles)
