"""Alerting on sensors that stay unfit."""

import time
from collections.abc import Iterable, Mapping

import sqlalchemy as sql

from hingewatch import Building
from hingewatch.basics.catalogue import Language, runs, say
from hingewatch_services.server.alerts.log import sent_alerts
from hingewatch_services.server.alerts.notice import Notice, in_each_language, one_line
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.store.tables import alerts

_AGAIN_AFTER_S = 86400
"""A problem is told once a day at most, however often it comes and goes."""


class Maintenance:
    def __init__(self, sites: Mapping[str, Site], engine: sql.Engine, outbox: Outbox, url: str, after_s: float) -> None:
        self._sites, self._engine, self._outbox, self._url, self._after_s = sites, engine, outbox, url, after_s
        self._since: dict[str, dict[tuple[int, str], float]] = {}
        self._told: dict[tuple[str, int, str], float] = {}

    def check(self) -> None:
        now = time.time()
        for name, site in self._sites.items():
            since = self._since[name] = {p: self._since.get(name, {}).get(p, now) for p in site.health.problems()}
            untold = [p for p in since if now - self._told.get((name, *p), 0) > _AGAIN_AFTER_S]
            if not any(now - since[problem] >= self._after_s for problem in untold):
                continue
            # Floors that fail within moments of each other make one alert.
            lasting = [problem for problem, began in since.items() if now - began >= self._after_s / 2]
            notice = _maintenance_notice(site.building, lasting, f"{self._url}/buildings/{name}/sensors")
            lately = alerts.c.level == "maintenance", alerts.c.created > now - _AGAIN_AFTER_S
            if notice.words["en"].body not in [
                sent.body for sent in sent_alerts(self._engine, name, *lately, limit=20)
            ]:
                self._outbox.post(notice)
            self._told |= {(name, *problem): now for problem in lasting}


def _maintenance_notice(building: Building, problems: Iterable[tuple[int, str]], link: str) -> Notice:
    name, floors = one_line(building.name), dict[str, list[int]]()
    for floor, problem in sorted(problems):
        floors.setdefault(problem, []).append(floor)

    def words(language: Language) -> tuple[str, list[str]]:
        listed = (say("maintenance.sensor_problem", language, floors=runs(on), problem=p) for p, on in floors.items())
        lines = [say("maintenance.maintenance", language, name=name), *listed, link]
        return say("maintenance.maintenance_title", language, name=name), lines

    return Notice(building.id, "maintenance", in_each_language("maintenance", words), name, link, building.time_zone)
