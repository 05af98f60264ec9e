"""What an engineer can record. Entries are never changed or deleted; a wrong one is withdrawn by another."""

import time
from collections.abc import Collection
from datetime import datetime
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

import sqlalchemy as sql
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, model_validator

from hingewatch import Building, HingewatchError
from hingewatch.ambient.over_time.refined import Key, Refined
from hingewatch.basics.findings import Verdict
from hingewatch.basics.times import utc_time
from hingewatch.building.schema import Direction, Text
from hingewatch_services.server.ledger.known import Known
from hingewatch_services.server.store.tables import entries

Decision = Literal["open", "restricted", "closed"]
DECISIONS: tuple[Decision, ...] = ("open", "restricted", "closed")
"""The mildest first."""
LONGEST_CONDITIONS = 1000
"""As much as the notice for the door can hold."""
_NEEDS = {
    "inspection": ("found",),
    "occupancy": ("decision",),
    "repair": (),
    "damper-replacement": (),
    "survey": ("storeys", "direction", "residual_drift_mm"),
    "tilt-survey": ("direction", "tilt"),
    "earlier-damage": ("storeys", "damage"),
    "sensor-replacement": (),
    "scale-correction": (),
    "refinement": ("proposal",),
    "dismissal": ("event",),
    "gap-dismissal": ("gap",),
    "withdrawal": ("entry",),
}
"""By kind, the keys that an entry must have, besides `who` and `why`."""
_MAY_HAVE = {
    "inspection": ("storeys", "direction"),
    "occupancy": ("conditions",),
    "repair": ("storeys", "direction"),
    "damper-replacement": ("storeys", "direction"),
    "earlier-damage": ("direction",),
    "sensor-replacement": ("channels",),
    "scale-correction": ("channels",),
    "refinement": ("accept",),
}
_KEYS_OF_SOME_KINDS = sorted({key for keys in (*_NEEDS.values(), *_MAY_HAVE.values()) for key in keys})
ABOUT_SCALES = ("sensor-replacement", "scale-correction")
_CLOCKS_DIFFER_S = 300


class ScaleChange(BaseModel):
    """Of the building file, in m/s² a count."""

    model_config = ConfigDict(frozen=True)

    channel: str
    was: float
    now: float
    since: AwareDatetime = Field(description="When the server first ran with it.")


class NewEntry(BaseModel):
    """With no `storeys` or `direction` it is about all of them."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    kind: Literal[
        "inspection",
        "occupancy",
        "repair",
        "damper-replacement",
        "survey",
        "tilt-survey",
        "earlier-damage",
        "sensor-replacement",
        "scale-correction",
        "refinement",
        "dismissal",
        "gap-dismissal",
        "withdrawal",
    ]
    who: Annotated[Text, Field(max_length=200)]
    why: Annotated[Text, Field(max_length=4000)]
    when: datetime | None = Field(
        None,
        description="When it was done, in the building's zone unless it says. By default, now.",
    )
    storeys: Annotated[tuple[int, ...], Field(min_length=1, max_length=500)] | None = None
    direction: Direction | None = None
    found: Literal["sound", "damaged", "unsafe"] | None = None
    decision: Decision | None = None
    conditions: Annotated[Text, Field(max_length=LONGEST_CONDITIONS)] | None = Field(
        None, description="What those who use the building must keep to. The notice for the door has them."
    )
    residual_drift_mm: Annotated[float, Field(gt=-1e4, lt=1e4)] | None = None
    tilt: Annotated[float, Field(gt=-0.2, lt=0.2, description="Of the whole building, as a ratio.")] | None = None
    damage: Annotated[float, Field(ge=0, le=100)] | None = None
    channels: Annotated[tuple[Text, ...], Field(min_length=1, max_length=2000)] | None = Field(
        None, description="By default, all whose scale has changed."
    )
    proposal: Annotated[str, Field(max_length=100)] | None = Field(None, description="The `id` of the one accepted.")
    accept: Annotated[tuple[Key, ...], Field(min_length=1, max_length=10)] | None = Field(
        None, description="Which of its keys. By default, all."
    )
    event: int | None = None
    gap: AwareDatetime | None = Field(None, description="The start of a time without data.")
    entry: int | None = None

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        needs = _NEEDS[self.kind]
        allowed = {*needs, *_MAY_HAVE.get(self.kind, ())}
        for key in _KEYS_OF_SOME_KINDS:
            if getattr(self, key) is None and key in needs:
                raise ValueError(f"{key}: missing; expected it for this kind of entry")
            if getattr(self, key) is not None and key not in allowed:
                raise ValueError(f"{key}: has no meaning for this kind of entry")
        return self

    def moment(self, building: Building) -> datetime | None:
        return self.when and self.when.replace(tzinfo=self.when.tzinfo or ZoneInfo(building.time_zone))

    def check(self, building: Building, events: Collection[int], others: Collection[int]) -> None:
        if wrong := [storey for storey in self.storeys or () if not 1 <= storey <= len(building.storeys)]:
            raise HingewatchError(f"storeys: expected 1 to {len(building.storeys)}, got {wrong[0]}")
        directions = building.tilt_directions if self.kind == "tilt-survey" else building.watched_directions
        if self.direction not in (None, *directions):
            raise HingewatchError(f"direction: {self.direction} is not watched in this building")
        layers = [number for number in self.storeys or () if building.storeys[number - 1].isolator_limit_mm]
        if self.kind == "earlier-damage" and layers:
            raise HingewatchError(f"storeys: {layers[0]} is an isolation layer, which has no beam ends")
        is_damped = "damped" in map(building.system_in, [self.direction] if self.direction else directions)
        if self.kind == "damper-replacement" and not is_damped:
            raise HingewatchError("kind: the building file has no dampers there")
        when = self.moment(building)
        if when and not (1900 < when.year < 9999 and when < utc_time(time.time() + _CLOCKS_DIFFER_S)):
            raise HingewatchError("when: is in the future, or before 1900")
        if self.kind == "refinement" and self.when:
            raise HingewatchError("when: has no meaning for a refinement, which holds from now on")
        if self.event is not None and self.event not in events:
            raise HingewatchError(f"event: this building has no real event {self.event}")
        if self.entry is not None and self.entry not in others:
            raise HingewatchError(f"entry: this building has no entry {self.entry} that can be withdrawn")


class Acceptance(NewEntry):
    """A `refinement`, with the values that the server had proposed."""

    refined: tuple[Refined, ...]


class Entry(NewEntry):
    id: int = 0
    when: AwareDatetime
    recorded: AwareDatetime
    account: str | None = Field(description="Who was signed in.")
    dismissed: tuple[int, int, Verdict] | None = Field(None, description="Its start, end and verdict then.")
    scales: tuple[ScaleChange, ...] | None = Field(None, description="The changes of the file that it explains.")
    refined: tuple[Refined, ...] | None = Field(None, description="The values that it accepts.")
    known: Known | None = Field(None, description="What had been measured when a decision on occupancy was made.")
    is_dated: bool = Field(True, description="Whether `when` was given.")
    storey_count: int | None = Field(None, description="In the building file then. Earlier versions did not keep it.")

    @property
    def replaced_channels(self) -> frozenset[str]:
        named = self.channels or (change.channel for change in self.scales or ())
        return frozenset(named if self.kind == "sensor-replacement" else ())

    def takes_the_place_of(self, earlier: "Entry") -> bool:
        """Of two decisions. One that is dated before the other does so only if it is stricter."""
        is_backdated = self.is_dated and self.when < earlier.when
        return not is_backdated or DECISIONS.index(self.decision) > DECISIONS.index(earlier.decision)

    @property
    def is_of_format_1(self) -> bool:
        """Whether the first release made it. Its entries keep the order that their times gave them."""
        return "is_dated" not in self.model_fields_set


def load_entries(connection: sql.Connection, building_id: str) -> list[Entry]:
    rows = connection.execute(entries.select().where(entries.c.building == building_id).order_by(entries.c.id))
    return [Entry.model_validate_json(row.entry).model_copy(update={"id": row.id}) for row in rows]


def save_entry(connection: sql.Connection, building_id: str, entry: Entry) -> Entry:
    new = entries.insert().values(building=building_id, entry=entry.model_dump_json(exclude={"id"}))
    return entry.model_copy(update={"id": connection.execute(new.returning(entries.c.id)).scalar_one()})
