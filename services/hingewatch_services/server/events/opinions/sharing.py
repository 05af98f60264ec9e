"""Among whom one comparison is shared, and with which of them its findings count."""

from collections.abc import Sequence
from dataclasses import dataclass

from hingewatch import Building
from hingewatch.verdict.changes import Comparison, PeriodChange
from hingewatch.verdict.second_opinion import Company, Shaken, is_awaited, shaken_by, undecided
from hingewatch_services.server.events.graveness import gist_of
from hingewatch_services.server.ledger.gaps import tilts_of
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.store.stretches import Stretch


@dataclass(frozen=True)
class Party:
    building: Building
    events: Sequence[Event]
    """Those that count."""
    spells: Sequence[Stretch]
    shaken_earlier: tuple[Shaken, ...] = ()
    """By earthquakes whose own comparison left a period undecided, so that this one goes back across them."""

    @property
    def hardest(self) -> Event | None:
        if len(self.events) < 2:
            return next(iter(self.events), None)
        return max(self.events, key=lambda event: gist_of(self.building, event.first_effect).peak_drift_mm)

    def company_of(self, event: Event | None) -> Company:
        """None stands for its times without data. Those take the findings, or else the hardest earthquake does."""
        others = [other for other in self.events if other is not event]
        shaken = self._shaken_by(others) if others or self.shaken_earlier else ()
        return Company(
            earthquakes=len(others),
            times_without_data=len(self.spells) if event else 0,
            shaken=shaken,
            tilts=tilts_of(others) if others else (),
            takes_the_findings=event is not None and (bool(self.spells) or event is not self.hardest),
        )

    def left_open(self, comparison: Comparison, *, was_brief: bool) -> "Open":
        """After a long pause, a period that was found at all is known as well as it will be."""
        shaken = self._shaken_by(self.events)
        periods = tuple(one for one in undecided(self.building, comparison, shaken) if was_brief or is_awaited(one))
        directions = {one.direction for one in periods}
        return Open(periods, tuple(one for one in shaken if one.direction in directions))

    def _shaken_by(self, events: Sequence[Event]) -> tuple[Shaken, ...]:
        return shaken_by(self.building, [event.first_effect for event in events], self.shaken_earlier)


@dataclass(frozen=True)
class Open:
    """Periods that the pause between two disturbances left undecided. The next comparison takes them up."""

    periods: tuple[PeriodChange, ...] = ()
    shaken: tuple[Shaken, ...] = ()
