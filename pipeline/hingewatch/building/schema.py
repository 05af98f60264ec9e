"""What a building file may hold. Fields keep the file's units; `frame` converts them to SI."""

import hashlib
import math
import re
import unicodedata
import zoneinfo
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from hingewatch.basics.catalogue import Language, Names
from hingewatch.basics.findings import Finding
from hingewatch.basics.toml_files import Section
from hingewatch.basics.units import M_S2_PER_UNIT, spell_unit
from hingewatch.building.estimates import is_before_modern_codes
from hingewatch.building.limits import Limits
from hingewatch.building.members import Bays, Frames, Members
from hingewatch.building.non_structural import NonStructural
from hingewatch.building.sketch import Outline, filled_in
from hingewatch.building.storey import DIRECTIONS, Beams, Direction, Lateral, Storey
from hingewatch.building.storey_names import storey_labels
from hingewatch.building.values import (
    FURTHEST_HEADING_DEG,
    GAINS,
    STEEPEST_LEVEL_DEG,
    AnyCase,
    Damping,
    InMetres,
    Measure,
    Name,
    Number,
    Positive,
    Text,
    typed_in,
)

__all__ = ["DIRECTIONS", "Beams", "Building", "Direction", "Lateral", "Sensor", "Storey", "Text"]

SystemName = Annotated[Literal["moment-frame", "braced", "damped", "isolated", "wall", "other"], AnyCase]
_Coordinate = Annotated[Number, InMetres]
_Side = Annotated[Positive, InMetres]


class Systems(Section):
    """Where the two directions differ."""

    x: SystemName | None = None
    y: SystemName | None = None


def _one_or_each(given: Any) -> Any:
    if isinstance(given, dict | Systems):
        return Systems.model_validate(given)
    return TypeAdapter(SystemName).validate_python(given)


def _system_in(system: str | Systems, direction: Direction) -> str:
    return system if isinstance(system, str) else getattr(system, direction) or "moment-frame"


class Sensor(Section):
    floor: Annotated[int, Field(strict=True, ge=0)]
    direction: Annotated[Literal["x", "y", "z"], AnyCase]
    channel: Name
    file: Text | None = None
    scale: Number = 1.0
    unit: str | None = None
    position_m: tuple[_Coordinate, _Coordinate] | None = None
    heading_deg: Annotated[Number, Field(ge=-FURTHEST_HEADING_DEG, le=FURTHEST_HEADING_DEG)] | None = None
    """How far its axis is turned from its direction: anticlockwise from above, as from x towards y."""
    level_deg: Annotated[Number, Field(ge=-STEEPEST_LEVEL_DEG, le=STEEPEST_LEVEL_DEG)] | None = None
    """How far its axis points upwards."""
    gain: Annotated[Number, Field(ge=GAINS[0], le=GAINS[1])] | None = None
    """What it reads, after `scale`, over the truth."""

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("expected a number other than 0")
        return scale

    @field_validator("unit")
    @classmethod
    def _is_acceleration(cls, unit: str | None) -> str | None:
        if unit is not None and spell_unit(unit) not in M_S2_PER_UNIT:
            raise ValueError(f"expected a unit of acceleration ({', '.join(M_S2_PER_UNIT)})")
        return unit and spell_unit(unit)

    @property
    def m_s2_a_count(self) -> float:
        """With the scale's sign."""
        return self.scale * M_S2_PER_UNIT[self.unit or "m/s2"]

    @property
    def label(self) -> str:
        return f"{self.channel} in {self.file}" if self.file else self.channel


class Advice(Section):
    """The owner's own words for what to do."""

    green: Text | None = None
    unknown: Text | None = None
    yellow: Text | None = None
    red: Text | None = None


class DirectionNames(Section):
    """What people call the two directions, such as "north–south"."""

    x: Annotated[Text, Field(max_length=40)] | None = None
    y: Annotated[Text, Field(max_length=40)] | None = None


class Trigger(Section):
    """When live data count as an earthquake."""

    level_m_s2: Annotated[Positive, typed_in("m/s2")] = 0.03


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones()}


def _slug(name: str) -> str:
    """An id that is safe in topics, routes and paths, whatever the name's script."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name.lower()) if not unicodedata.combining(c))
    slug = re.sub(r"[^a-z0-9]+", "-", plain).strip("-")[:100]
    if slug and not any(c.isalnum() and not c.isascii() for c in plain):
        return slug
    # Letters were lost, and names that differ only in them must not share an id.
    return f"{slug or 'building'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _check_counts(key: str, members: Members, bays: int) -> None:
    for name, count in (("columns", bays + 1), ("beams", bays)):
        if len(getattr(members, name)) not in (1, count):
            raise ValueError(f"{key}.{name}: expected one name, or {count}")


class Building(Section):
    """A checked building file. Make one with `load_building`."""

    name: Text
    id: str = ""
    structure: Annotated[Literal["steel", "rc"], AnyCase]
    system: Annotated[SystemName | Systems, BeforeValidator(_one_or_each)] = "moment-frame"
    braces: Annotated[Literal["seismic", "ordinary"], AnyCase] | None = None
    walls: Annotated[Literal["squat", "slender"], AnyCase] | None = None
    year: Annotated[int, Field(strict=True, ge=1850, le=2200)] | None = None
    damping_ratio: Damping = 0.02
    time_zone: str = "UTC"
    address: Annotated[Text, Field(max_length=300)] | None = None
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    direction_names: DirectionNames = DirectionNames()
    plan_m: tuple[_Side, _Side] | None = None
    floor_area_m2: Measure | None = None
    beams: Beams = Beams()
    frames: Frames | None = None
    sensors: tuple[Sensor, ...] = ()
    storeys: tuple[Storey, ...]
    """After all that their estimates rest on."""
    limits: Limits = Limits()
    non_structural: NonStructural = NonStructural()
    advice: Advice = Advice()
    trigger: Trigger = Trigger()

    @model_validator(mode="before")
    @classmethod
    def _default_id(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and "id" not in keys and isinstance(keys.get("name"), str):
            return keys | {"id": _slug(keys["name"].strip())}
        return keys

    @field_validator("id")
    @classmethod
    def _is_safe(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,127}", name):
            raise ValueError("expected up to 128 letters, digits, '-', '_' or '.', starting with a letter or digit")
        return name

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        zone = name if name == "UTC" else _zones().get(name.strip().lower())
        if not zone:
            raise ValueError("expected a name such as Asia/Tokyo or America/Los_Angeles")
        return zone

    @field_validator("storeys")
    @classmethod
    def _with_estimates(cls, storeys: tuple[Storey, ...], info: ValidationInfo) -> tuple[Storey, ...]:
        keys = info.data
        is_sound = keys.keys() >= {"structure", "system", "year", "plan_m", "floor_area_m2", "beams", "sensors"}
        if not (storeys and is_sound):
            return storeys  # its faults are told already
        outline = Outline(
            structure=keys["structure"],
            systems={direction: _system_in(keys["system"], direction) for direction in DIRECTIONS},
            year=keys["year"],
            floor_area_m2=keys["floor_area_m2"] or (keys["plan_m"] and math.prod(keys["plan_m"])),
            beams=keys["beams"],
            sensed=tuple(d for d in DIRECTIONS if any(sensor.direction == d for sensor in keys["sensors"])),
        )
        return filled_in(storeys, outline)

    @model_validator(mode="after")
    def _has_storeys(self) -> Self:
        if not self.storeys:
            raise ValueError("storeys: expected at least one [[storeys]] table")
        return self

    @model_validator(mode="after")
    def _has_both_coordinates(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("expected latitude and longitude together")
        return self

    @model_validator(mode="after")
    def _parts_suit_the_structure(self) -> Self:
        for direction in self.directions:
            if isinstance(self.system, Systems) and getattr(self.system, direction) is None:
                raise ValueError(f"system.{direction}: missing; expected it, as {direction} is assessed")
            has_limit_drifts = set()
            for number, storey in enumerate(self.storeys, 1):
                if lateral := storey.lateral(direction):
                    self._check_parts(f"storeys[{number}].{direction}", storey, lateral, self.system_in(direction))
                    if storey.is_ordinary:
                        has_limit_drifts.add(lateral.safety_drift is not None)
            if len(has_limit_drifts) > 1:
                raise ValueError(f"storeys: expected the limit drifts in every storey of {direction}, or in none")
        systems = {self.system_in(direction) for direction in DIRECTIONS}
        for key, system in (("braces", "braced"), ("walls", "wall")):
            if getattr(self, key) and system not in systems:
                raise ValueError(f'{key}: expected system = "{system}" with it')
        return self

    @model_validator(mode="after")
    def _basements_are_lowest(self) -> Self:
        marks = [bool(storey.basement) for storey in self.storeys if not storey.isolator_limit_mm]
        if marks and all(marks):
            raise ValueError("storeys: expected at least one that is no basement")
        if marks != sorted(marks, reverse=True):
            raise ValueError("storeys: expected basement = true in every storey below a basement, too")
        return self

    def _check_parts(self, key: str, storey: Storey, lateral: Lateral, system: str) -> None:
        if lateral.safety_drift and self.structure == "steel":
            raise ValueError(f'{key}: the limit drifts are for structure = "rc"; [limits] has those of steel')
        if lateral.has_dampers and system != "damped" and not storey.isolator_limit_mm:
            raise ValueError(f'{key}: dampers need system = "damped", or a storey with isolator_limit_mm')
        if lateral.isolator_second_stiffness_kn_per_mm and not storey.isolator_limit_mm:
            raise ValueError(f"{key}.isolator_second_stiffness_kn_per_mm: expected isolator_limit_mm in its storey")

    @model_validator(mode="after")
    def _members_fit(self) -> Self:
        for direction in DIRECTIONS:
            bays: Bays | None = getattr(self.frames, direction, None)
            for number, storey in enumerate(self.storeys, 1):
                key = f"storeys[{number}].members.{direction}"
                members = getattr(storey.members, direction)
                if not members and not storey.is_ordinary:
                    continue
                if bool(members) != bool(bays) or (bays and self.structure != "steel"):
                    raise ValueError(f"{key}: expected it in every storey of a steel building, with frames.{direction}")
                if members and members.braces and self.system_in(direction) != "braced":
                    raise ValueError(f'{key}.braces: expected system = "braced" with them')
                if bays:
                    _check_counts(key, members, len(bays.spans_m))
        return self

    @model_validator(mode="after")
    def _sensors_fit(self) -> Self:
        first_use: dict[str, int] = {}
        for number, sensor in enumerate(self.sensors, 1):
            key = f"sensors[{number}]"
            if sensor.floor > len(self.storeys):
                raise ValueError(f"{key}.floor: expected 0 (base) to {len(self.storeys)} (roof), got {sensor.floor}")
            if (first := first_use.setdefault(sensor.label, number)) != number:
                raise ValueError(f"{key}.channel: sensors[{first}] has {sensor.label} too; expected one of its own")
            place, plan = sensor.position_m, self.plan_m
            if place and plan and not all(0 <= at <= size for at, size in zip(place, plan, strict=True)):
                raise ValueError(f"{key}.position_m: expected a point from [0, 0] to {list(plan)}, got {list(place)}")
        return self

    def __repr__(self) -> str:
        systems = ", ".join(f"{self.system_in(direction)} in {direction}" for direction in self.directions)
        size = f"{len(self.storeys)} storeys, {sum(storey.height_m for storey in self.storeys):g} m"
        sensors = f"{len(self.sensors)} sensors on {len({sensor.floor for sensor in self.sensors})} floors"
        parts = self.structure, systems, size, sensors, "some values are estimates" if self.is_sketch else ""
        return f"<Building {self.name!r}: {'; '.join(filter(None, parts))}>"

    __str__ = __repr__

    @property
    def names(self) -> Names:
        return Names(storey_labels(self.storeys), self.direction_names.x, self.direction_names.y)

    def in_words(self, found: Finding, language: Language = "en") -> str:
        """With its own names and time zone."""
        return found.words(language, self.time_zone, self.names)

    @property
    def directions(self) -> tuple[Direction, ...]:
        """The directions that the storeys describe."""
        return tuple(d for d in DIRECTIONS if any(storey.lateral(d) for storey in self.storeys))

    @property
    def watched_directions(self) -> tuple[Direction, ...]:
        """The described directions that have sensors."""
        return tuple(d for d in self.directions if any(sensor.direction == d for sensor in self.sensors))

    @property
    def tilt_directions(self) -> tuple[Direction, ...]:
        """The watched directions, and then any other with sensors on two floors: a tilt needs no storey values."""
        sensed = (d for d in DIRECTIONS if len({s.floor for s in self.sensors if s.direction == d}) > 1)
        return tuple(dict.fromkeys((*self.watched_directions, *sensed)))

    @property
    def ground_floor(self) -> int:
        """The top of the marked basements, or else the base. Up to here the floors move with the ground."""
        return max((number for number, storey in enumerate(self.storeys, 1) if storey.basement), default=0)

    @property
    def is_sketch(self) -> bool:
        """Whether any of its storeys' values is an estimate."""
        return any(storey.estimated for storey in self.storeys)

    @property
    def has_ordinary_braces(self) -> bool:
        """With no seismic detailing: by the file, or else by its year."""
        return self.braces == "ordinary" if self.braces else is_before_modern_codes(self.year)

    @property
    def has_fatigue_model(self) -> bool:
        """Whether some direction's beams get fatigue figures."""
        return any(self.has_beams_in(direction) for direction in self.directions)

    @property
    def has_concrete_grades(self) -> bool:
        """Whether some direction gets a grade."""
        return any(
            self.is_framed(direction) and lateral.safety_drift
            for direction in self.directions
            for lateral in self.laterals(direction)
        )

    def system_in(self, direction: Direction) -> str:
        return _system_in(self.system, direction)

    def is_framed(self, direction: Direction) -> bool:
        """Whether beams and columns resist the sway, with or without dampers or bearings."""
        if self.system_in(direction) == "isolated":  # until the layer is marked, any storey may be the bearings
            return any(storey.isolator_limit_mm for storey in self.storeys)
        return self.system_in(direction) in ("moment-frame", "damped")

    def has_beams_in(self, direction: Direction) -> bool:
        """Whether it is a steel frame, and the file says what the fatigue of its beams needs."""
        beams = [self.beams_of(storey) for storey in self.storeys if storey.is_ordinary]
        is_described = all(one.span_m and one.connection for one in beams)
        return self.structure == "steel" and self.is_framed(direction) and is_described

    def limits_of(self, number: int, direction: Direction) -> Limits:
        return self.limits.of_storey(self.storeys[number - 1].limits, direction)

    def laterals(self, direction: Direction) -> list[Lateral]:
        return [lateral for storey in self.storeys if (lateral := storey.lateral(direction))]

    def beams_of(self, storey: Storey) -> Beams:
        return self.beams.overridden_by(storey.beams)
