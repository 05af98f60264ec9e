"""What a building's people were last told, and whether its state now asks anything else of them."""

from dataclasses import dataclass
from typing import Self

from hingewatch.basics.findings import Verdict
from hingewatch_services.reports.plain_reasons import UPKEEP
from hingewatch_services.server.ledger.status import BuildingStatus

_Decided = tuple[int | None, str | None]
"""The entry of the decision that stands, and why the latest has lapsed."""


@dataclass(frozen=True)
class Told:
    verdict: Verdict = "green"
    gist: object = None
    """What people act on. None if that is not known."""
    clear_from: int | None = None
    decision: _Decided = (None, None)

    @classmethod
    def of(cls, status: BuildingStatus, before: "Told") -> Self:
        return cls(status.verdict, _gist(status), status.clear_from, _decided(status) or before.decision)

    def is_as(self, status: BuildingStatus) -> bool:
        return self.gist == _gist(status) and not self.falls_short_of(status)

    def falls_short_of(self, status: BuildingStatus) -> bool:
        """Within one colour, damage may be found lower down, so that more storeys have to be cleared."""
        reaches_lower = status.clear_from is not None and (
            self.clear_from is None or status.clear_from < self.clear_from
        )
        return status.verdict != self.verdict or reaches_lower or self.lacks_the_decision(status)

    def lacks_the_decision(self, status: BuildingStatus) -> bool:
        return _decided(status) not in (None, self.decision)


def _gist(status: BuildingStatus) -> object:
    return status.verdict, set(status.inspect), {found.code for found in status.findings} & set(UPKEEP)


def _decided(status: BuildingStatus) -> _Decided | None:
    """None while a decision is only set aside until more is known."""
    occupancy, lapse = status.occupancy, status.occupancy_lapse
    if lapse and lapse.is_passing:
        return None
    return occupancy.entry if occupancy else None, lapse.cause if lapse else None
