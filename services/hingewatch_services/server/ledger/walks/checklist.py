"""What to check, in the order of what was measured, and what to look for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hingewatch import Building
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.findings import Verdict, worst
from hingewatch.building.schema import DIRECTIONS
from hingewatch.verdict.looks import LEVELS, PARTS, Look, by_spot
from hingewatch.verdict.rules import foundation_reasons
from hingewatch_services.reports.places import places_to_inspect
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.ledger.walks.items import Item


@dataclass(frozen=True)
class Ask:
    item: Item
    hints: tuple[str, ...]
    verdict: Verdict | None = None
    """What was measured there, if that is why it is asked."""


def plain_ask(item: Item, t: Words) -> Ask:
    return Ask(item, (t(f"walk.hint_{item.kind}"),))


def checklist(building: Building, status: BuildingStatus, looks: Sequence[Look], t: Words) -> list[Ask]:
    outside = ["people", "gas", "shape", "falling", "ground"]
    if _is_isolated(building):
        outside.append("joints")
    return [
        *(plain_ask(Item(kind), t) for kind in outside),
        *_structure(building, status, t),
        *_rooms(building, looks, t),
        *(plain_ask(Item(kind), t) for kind in ("exits", "fire", "supplies")),
    ]


def _structure(building: Building, status: BuildingStatus, t: Words) -> list[Ask]:
    """The foundation comes before every storey but those whose beam ends have broken, as it does in the verdict."""
    named = list(dict.fromkeys(storey for storey, _ in status.inspect))
    asks = [_storey(building, status, number, t) for number in named]
    tilt = worst(reason.level for reason in foundation_reasons(building, status.condition))
    if tilt != "green":
        broken = {one.storey for one in status.storeys if one.fracture == "likely"}
        asks.insert(len(broken), Ask(Item("foundation"), (t("walk.hint_foundation"),), tilt))
    are_bearings_named = any(building.storeys[number - 1].isolator_limit_mm for number in named)
    has_bearing_findings = any(found.code in ("isolators_offset", "isolators_stuck") for found in status.findings)
    if _is_isolated(building) and not are_bearings_named and (has_bearing_findings or status.verdict != "green"):
        asks.append(plain_ask(Item("bearings"), t))
    if "damped" in map(building.system_in, DIRECTIONS):
        asks.append(plain_ask(Item("dampers"), t))
    if len(named) < len(building.storeys):
        asks.append(plain_ask(Item("frame"), t))
    return asks


def _storey(building: Building, status: BuildingStatus, number: int, t: Words) -> Ask:
    own = (state for state in status.condition.storeys if state.storey == number)
    suspect = [state for state in own if (number, state.direction) in status.inspect]
    hints = (hint for state in suspect for _, hint in places_to_inspect(building, [state], "green", t))
    verdict = worst(one.verdict for one in status.storeys if one.storey == number)
    return Ask(Item("storey", number), tuple(dict.fromkeys(hints)), verdict)


def _rooms(building: Building, looks: Sequence[Look], t: Words) -> Iterator[Ask]:
    """A storey at a time, as one walks: the likeliest damage first, and then from the top."""
    levels = by_spot(looks)
    measured = {
        (part, storey): level
        for (part, storey), level in levels.items()
        if storey and storey <= len(building.storeys) and level != "unmeasured"
    }
    gravest_first = sorted(measured, key=lambda spot: (LEVELS.index(measured[spot]), -spot[1]))
    storeys = list(dict.fromkeys(storey for _, storey in gravest_first))
    for storey in storeys:
        parts = [part for part in PARTS if (part, storey) in measured]
        yield Ask(Item("room", storey), tuple(t(f"walk.{part}_{measured[part, storey]}") for part in parts))
    rooms = sum(not storey.isolator_limit_mm for storey in building.storeys)
    if len(storeys) < rooms:
        yield plain_ask(Item("rooms"), t)
    if rooms > 1 and "lifts" not in building.non_structural.absent:
        chance = [t(f"looks.{level}")] if (level := levels.get(("lifts", None))) else []
        yield Ask(Item("lifts"), (*chance, t("walk.hint_lifts")))


def _is_isolated(building: Building) -> bool:
    return any(storey.isolator_limit_mm for storey in building.storeys)
