"""What the portfolio's pages need of every building. It is worked out once for each change, however many ask."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

from hingewatch_services.server.events.site import LiveStatus
from hingewatch_services.server.portfolio.all_buildings import Portfolio
from hingewatch_services.server.portfolio.earthquakes import Earthquake, Shaken, earthquakes_of
from hingewatch_services.server.portfolio.past import Past
from hingewatch_services.server.portfolio.search import folded
from hingewatch_services.server.store.accounts import Account

_MOST_LISTS_KEPT = 16


@dataclass(frozen=True)
class Listed:
    mark: object
    status: LiveStatus
    time_zone: str
    past: Past
    shaken: Shaken
    searched: str
    worst_damage: float


class Overview:
    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio = portfolio
        self._listed: dict[str, Listed] = {}
        self._lists: list[tuple[list[Shaken], list[Earthquake]]] = []
        self._listing, self._grouping = threading.Lock(), threading.Lock()

    def buildings(self, account: Account) -> list[Listed]:
        """Those that it may see, by their ids."""
        with self._listing:
            self._listed = {name: listed for name in self._portfolio.ids if (listed := self._fresh(name))}
            return [listed for name, listed in self._listed.items() if account.sees(name)]

    def earthquakes(self, buildings: Sequence[Listed]) -> list[Earthquake]:
        """Newest first. They are grouped from those buildings alone, so that they tell nothing of any other."""
        shaken = [one.shaken for one in buildings]
        with self._grouping:
            found = next((kept for source, kept in self._lists if source == shaken), None)
            if found is None:
                found = earthquakes_of(shaken)
                self._lists = [(shaken, found), *self._lists][:_MOST_LISTS_KEPT]
            return found

    def _fresh(self, name: str) -> Listed | None:
        mark, known = self._portfolio.mark(name), self._listed.get(name)
        if known and known.mark == mark:
            return known
        status = next(iter(self._portfolio.statuses([name])), None)
        if status is None:  # it has just been removed
            return None
        past = self._portfolio.past(name)
        place = None if status.latitude is None or status.longitude is None else (status.latitude, status.longitude)
        searched = folded(f"{status.name} {status.id} {status.address or ''}")
        time_zone, shaken = self._portfolio.time_zone(name), Shaken(name, place, past.shocks)
        return Listed(mark, status, time_zone, past, shaken, searched, status.worst_damage)
