"""The buildings as the portfolio counts, draws and sorts them: now, or in one earthquake."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, get_args

from hingewatch.basics.findings import Verdict
from hingewatch_services.server.alerts.acknowledgements import Answer
from hingewatch_services.server.ingest.sensors import Watched
from hingewatch_services.server.ledger.entries import Decision
from hingewatch_services.server.portfolio.earthquake_outcomes import Outcome
from hingewatch_services.server.portfolio.overview import Listed
from hingewatch_services.server.portfolio.past import Shock
from hingewatch_services.server.portfolio.search import folded

State = Literal[
    "red",
    "closed",
    "yellow",
    "unknown",
    "restricted",
    "awaited",
    "missed",
    "untold",
    "unwatched",
    "partly",
    "green",
    "still",
]
WORST_FIRST: tuple[State, ...] = get_args(State)
_UNSHAKEN: dict[Outcome, State] = {
    "felt_nothing": "still",
    "not_watched": "missed",
    "awaited": "awaited",
    "not_known": "untold",
}
_GREEN_IF: dict[Watched, State] = {"fully": "green", "partly": "partly", "not": "unwatched"}


def state_of(verdict: Verdict, watched: Watched, decision: Decision | None) -> State:
    """Green says that all is well, which takes sensors and no engineer's word against it. Other verdicts just hold."""
    if verdict != "green":
        return verdict
    return _GREEN_IF[watched] if decision is None or decision == "open" else decision


@dataclass(frozen=True)
class Row:
    building: Listed
    state: State
    shock: Shock | None
    answer: Answer | None
    is_unanswered: bool
    also: tuple[str, ...] = ()
    """The filters that show it, besides those of its state, its answer and its place."""

    @property
    def filters(self) -> set[str]:
        unanswered = ["unanswered"] if self.is_unanswered else []
        unplaced = [] if self.building.shaken.place else ["unplaced"]
        return {self.state, *self.also, *unanswered, *unplaced}


def row_now(building: Listed, answers: Mapping[str, Answer] | None) -> Row:
    """`answers` are None while the database is down."""
    status = building.status
    answer = answers.get(status.id) if answers else None
    is_unanswered = bool(answer and answer.is_awaited)
    if answers is not None and status.verdict == "red" and not (answer and answer.level == "red"):
        answer, is_unanswered = None, True  # its alert is not stored yet, and an earlier one's answer is none to it
    also = ["shaking"] if status.shaking else []
    if status.decision in ("closed", "restricted"):
        also.append(status.decision)
    if status.watched != "fully":
        also.append(_GREEN_IF[status.watched])
    last = building.past.shocks[-1] if building.past.shocks else None
    state = state_of(status.verdict, status.watched, status.decision)
    return Row(building, state, last, answer, is_unanswered, tuple(also))


def row_then(building: Listed, outcome: Outcome, shock: Shock | None, answers: Mapping[str, Answer] | None) -> Row:
    if not shock:
        return Row(building, _UNSHAKEN[outcome], None, None, False)
    answer = answers.get(building.status.id) if answers else None
    state = state_of(shock.verdict, building.status.watched, building.status.decision)
    return Row(building, state, shock, answer, bool(answer and answer.is_awaited))


def worst_first(rows: Iterable[Row]) -> list[Row]:
    """Within a state: those that shake, the unacknowledged, those not open to all, and then the hardest shaken."""

    def rank(row: Row) -> tuple[int, bool, bool, bool, float, float, str]:
        intensity = (row.shock and row.shock.intensity) or 0
        occupancy = row.building.status.occupancy
        pressing = "shaking" not in row.also, not row.is_unanswered, not occupancy or occupancy.decision == "open"
        return WORST_FIRST.index(row.state), *pressing, -intensity, -row.building.worst_damage, row.building.status.name

    return sorted(rows, key=rank)


def matching(rows: Iterable[Row], find: str, show: str) -> list[Row]:
    """Those that hold every word of `find`, and pass that filter if there is one."""
    words = folded(find).split()
    found = (row for row in rows if all(word in row.building.searched for word in words))
    return [row for row in found if not show or show in row.filters]
