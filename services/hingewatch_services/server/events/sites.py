"""A server's buildings, which come and go while it runs."""

from collections.abc import ItemsView, Iterator, Mapping, ValuesView

from hingewatch_services.server.events.site import Site


class Sites(Mapping[str, Site]):
    """One thread changes it. Any may go through it meanwhile, and sees it as it was when it began."""

    def __init__(self, sites: Mapping[str, Site]) -> None:
        self._now = dict(sites)

    def add(self, site: Site) -> None:
        self._now = self._now | {site.building.id: site}

    def discard(self, building_id: str) -> None:
        self._now = {name: site for name, site in self._now.items() if name != building_id}

    def __getitem__(self, building_id: str) -> Site:
        return self._now[building_id]

    def __contains__(self, building_id: object) -> bool:
        return building_id in self._now

    def __iter__(self) -> Iterator[str]:
        return iter(self._now)

    def __len__(self) -> int:
        return len(self._now)

    def items(self) -> ItemsView[str, Site]:
        return self._now.items()

    def values(self) -> ValuesView[Site]:
        return self._now.values()
