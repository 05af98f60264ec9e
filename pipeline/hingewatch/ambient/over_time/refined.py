"""A value that small earthquakes have refined, and how it takes the place of the building file's."""

from collections.abc import Iterable
from typing import Final, Literal, Self

from pydantic import Field

from hingewatch.basics.figures import Figures
from hingewatch.basics.typed import MOST_DRIFT
from hingewatch.building.schema import Building, Direction, Sensor, Storey
from hingewatch.building.values import FURTHEST_HEADING_DEG, GAINS, STEEPEST_LEVEL_DEG

Key = Literal["heading_deg", "level_deg", "gain", "stiffness_kn_per_mm"]
SENSOR_KEYS: tuple[Key, ...] = ("heading_deg", "level_deg", "gain")
STIFFNESS: Final = "stiffness_kn_per_mm"
_LIMITS = {
    "heading_deg": (-FURTHEST_HEADING_DEG, FURTHEST_HEADING_DEG),
    "level_deg": (-STEEPEST_LEVEL_DEG, STEEPEST_LEVEL_DEG),
    "gain": GAINS,
}


def if_left_out(key: Key) -> float:
    """What a sensor's key counts as where the building file does not give it."""
    return 1.0 if key == "gain" else 0.0


class Refined(Figures):
    key: Key
    direction: Direction
    channel: str | None = None
    floor: int | None = None
    storey: int | None = None
    was: float | None = Field(description="The value in force until then. None if there was none, or only an estimate.")
    value: float
    margin: float = Field(description="Half of the 90% range. A sensor's is against the mean of the floors.")
    basis: str = Field(description="What the building file said of it. It holds only while the file says the same.")

    @classmethod
    def of_sensor(
        cls, building: Building, present: Building, sensor: Sensor, key: Key, value: float, margin: float
    ) -> Self:
        """`building` is as its file has it, and `present` has the accepted values too."""
        digits = 4 if key == "gain" else 2
        least, most = _LIMITS[key]
        return cls(
            **sensor.model_dump(include={"direction", "channel", "floor"}),
            key=key,
            was=getattr(present.sensors[building.sensors.index(sensor)], key),
            value=round(min(max(value, least), most), digits),
            margin=round(margin, digits),
            basis=_sensor_basis(sensor, key),
        )

    @classmethod
    def of_storey(
        cls, building: Building, present: Building, storey: int, direction: Direction, value: float, margin: float
    ) -> Self:
        was = present.laterals(direction)[storey - 1].stiffness_kn_per_mm
        return cls(
            key=STIFFNESS,
            direction=direction,
            storey=storey,
            was=None if is_estimate(present, storey, direction) else was,
            value=float(f"{value:.4g}"),
            margin=float(f"{margin:.2g}"),
            basis=_storey_basis(building, storey, direction),
        )

    @property
    def is_news(self) -> bool:
        """Whether the value in force lies outside its range."""
        was = if_left_out(self.key) if self.was is None else self.was
        return abs(self.value - was) > self.margin

    def holds_for(self, building: Building) -> bool:
        """Not once the file's own value has been edited, or the scale or the masses that it rests on."""
        if self.storey is not None:
            is_there = self.storey <= len(building.storeys) and self.direction in building.directions
            return is_there and self.basis == _storey_basis(building, self.storey, self.direction)
        return any(s.channel == self.channel and self.basis == _sensor_basis(s, self.key) for s in building.sensors)


def in_force(building: Building, values: Iterable[Refined]) -> tuple[Refined, ...]:
    """Those that hold for the file. Of two for one key, the later counts."""
    return tuple({(v.key, v.channel, v.storey, v.direction): v for v in values if v.holds_for(building)}.values())


def with_refined(building: Building, values: Iterable[Refined]) -> Building:
    """`building` is as its file has it."""
    if not (latest := in_force(building, values)):
        return building
    sensors = tuple(
        sensor.model_copy(update={one.key: one.value for one in latest if one.channel == sensor.channel})
        for sensor in building.sensors
    )
    storeys = list(building.storeys)
    for one in latest:
        if one.storey is not None:
            storeys[one.storey - 1] = _stiffened(storeys[one.storey - 1], one, building.structure)
    return building.model_copy(update={"sensors": sensors, "storeys": tuple(storeys)})


def is_estimate(building: Building, storey: int, direction: Direction) -> bool:
    return f"{direction}.{STIFFNESS}" in building.storeys[storey - 1].estimated


def carried_t(building: Building, storey: int) -> float:
    return sum(one.mass_t for one in building.storeys[storey - 1 :])


def _sensor_basis(sensor: Sensor, key: Key) -> str:
    return f"floor {sensor.floor}, {sensor.direction}, {sensor.m_s2_a_count:.6g} m/s² a count, {getattr(sensor, key)}"


def _storey_basis(building: Building, storey: int, direction: Direction) -> str:
    stiffness = building.laterals(direction)[storey - 1].stiffness_kn_per_mm
    given = "estimated" if is_estimate(building, storey, direction) else f"{stiffness:.6g} kN/mm"
    return f"{carried_t(building, storey):.5g} t above, {given}"


def _stiffened(storey: Storey, refined: Refined, structure: str) -> Storey:
    """A given strength stays, so a stiffer frame yields at a smaller drift. An estimated one keeps its yield drift."""
    direction = refined.direction
    if not (lateral := storey.lateral(direction)):
        return storey
    stiffer = refined.value / lateral.stiffness_kn_per_mm
    changes: dict[str, object] = {STIFFNESS: refined.value}
    if f"{direction}.yield_shear_kn" in storey.estimated:
        changes["yield_shear_kn"] = stiffer * lateral.yield_shear_kn
    elif structure == "steel" and f"{direction}.{STIFFNESS}" not in storey.estimated:
        for key in ("beam_ductility", "pushover"):
            if curve := getattr(lateral, key):
                changes[key] = tuple((drift / stiffer, value) for drift, value in curve if drift / stiffer < MOST_DRIFT)
    estimated = tuple(key for key in storey.estimated if key != f"{direction}.{STIFFNESS}")
    return storey.model_copy(update={direction: lateral.model_copy(update=changes), "estimated": estimated})
