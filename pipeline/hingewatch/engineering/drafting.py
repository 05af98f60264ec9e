"""A first building file, from a few answers and perhaps the channels in some records."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

from hingewatch.basics.errors import HingewatchError
from hingewatch.building.loading import parse_building
from hingewatch.records.collection import by_channel
from hingewatch.records.record import Record

# "1F" is left alone: it is the ground floor in Japan, and the one above it elsewhere.
_FLOOR = re.compile(
    r"(?i)(?<![a-z])(?:floor|level|f)[ _]?(\d{1,3})(?!\d)|(?<!\d)(\d{1,3})(?:st|nd|rd|th)|(ground|base)"
)
_SHAKE_TABLE = re.compile(r"(?i)(?<![a-z])table(?![a-z])")
_DIRECTION = re.compile(r"(?i)(?<![a-z])(x|y|z|ew|ns|ud)(?![a-z])|\.[A-Z]N([ENZ])$")
_AXES = {"e": "x", "ew": "x", "n": "y", "ns": "y", "ud": "z"}
_NOT_ACCELERATION = re.compile(r"(?i)gyr|euler|mag|quat|absolute")
_LAYER_HEIGHT_M = 1.5
"""Bearings on their plinths. They are judged by their travel, in which it has no part."""


@dataclass(frozen=True)
class Answers:
    """What is None is left to be estimated. Lists run over the storeys, bottom first, without an isolation layer."""

    name: str
    heights: Sequence[float]
    structure: str = "steel"
    system: str | None = None
    id: str | None = None
    year: int | None = None
    time_zone: str | None = None
    plan: tuple[float, float] | None = None
    floor_area: float | None = None
    basements: int = 0
    isolator_limit: float | None = None
    """Puts an isolation layer on top of the basements."""
    masses: Sequence[float] | None = None
    stiffnesses: Sequence[float] | None = None
    strengths: Sequence[float] | None = None
    span: float | None = None
    connection: str | None = None
    unit: str | None = None
    scale: float = 1.0
    """Both are for the channels that state no unit."""


@dataclass(frozen=True)
class DraftChannel:
    name: str
    file: str | None
    unit: str | None
    floor: int | None
    direction: str | None


def planned_channels(floors: Sequence[int], network: str, band: str) -> list[DraftChannel]:
    """Three axes on each floor, under the SEED ids that its node will send.

    >>> [one.name for one in planned_channels([3], "XX", "HN")]
    ['XX.F03..HNE', 'XX.F03..HNN', 'XX.F03..HNZ']
    """
    return [
        DraftChannel(f"{network}.F{floor:02d}..{band}{letter}", None, None, floor, direction)
        for floor in floors
        for direction, letter in zip("xyz", "ENZ", strict=True)
    ]


def placed_channels(records: Sequence[Record], placings: Sequence[str]) -> list[DraftChannel]:
    """Placed as FLOOR:DIRECTION:CHANNEL says; with no placings, as far as the channels' and files' names tell.

    >>> [one.floor for one in placed_channels([Record(n, 0, 100, [0.0]) for n in ("table X", "floor 2 X")], [])]
    [0, 2]
    """
    firsts = [runs[0] for runs in by_channel(records) if runs[0].quantity == "acceleration"]
    uses = Counter(record.id for record in firsts)
    channels = [
        DraftChannel(record.id, PurePath(record.file).name if uses[record.id] > 1 else None, record.unit, None, None)
        for record in firsts
    ]
    if not placings:
        return [_placed_by_name(channel) for channel in channels]
    for placing in placings:
        if not (parts := re.fullmatch(r"(?i)(\d{1,3}):([xyz]):(.+)", placing)):
            raise HingewatchError(f"--sensor {placing}: expected FLOOR:DIRECTION:CHANNEL, such as 0:x:XX.F00..HNE")
        names = [(r.id, str(r.number), f"{PurePath(r.file).name}:{r.id}") for r in firsts]
        hits = [at for at, own in enumerate(names) if parts[3] in own]
        if len(hits) != 1:
            raise HingewatchError(f"--sensor {placing}: {len(hits)} channels match; write FILE:CHANNEL to choose one")
        channels[hits[0]] = replace(channels[hits[0]], floor=int(parts[1]), direction=parts[2].lower())
    return channels


def _placed_by_name(channel: DraftChannel) -> DraftChannel:
    name = channel.name if _FLOOR.search(channel.name) else _SHAKE_TABLE.sub("base", channel.name)
    floor = _FLOOR.search(name) or _FLOOR.search(channel.file or "")
    axis = _DIRECTION.search(channel.name)
    if not floor or not axis or _NOT_ACCELERATION.search(channel.name):
        return channel
    letter = (axis[1] or axis[2]).lower()
    return replace(channel, floor=int(floor[1] or floor[2] or 0), direction=_AXES.get(letter, letter))


def draft_building(answers: Answers, channels: Sequence[DraftChannel]) -> str:
    """The file's text, which is known to load."""
    directions = [axis for axis in "xy" if any(channel.direction == axis for channel in channels)] or ["x"]
    body = [*_beams(answers), *_storeys(answers, directions), *_sensors(channels, answers)]

    def text(building_id: str | None) -> str:
        return "\n".join([*_head(answers, building_id), *body]) + "\n"

    return text(parse_building(text(answers.id), "the new building file").id)


def _line(key: str, value: object, example: str, remark: str = "") -> str:
    """A key with no value is shown as a comment, ready to be filled in."""
    written = _quoted(value) if isinstance(value, str) else repr(value)
    line = f"# {key} = {example}" if value is None else f"{key} = {written}"
    return f"{line}  # {remark}" if remark else line


def _head(answers: Answers, building_id: str | None) -> list[str]:
    systems = '"moment-frame", "braced", "wall", "damped", "isolated" or "other"'
    if answers.floor_area:
        size = _line("floor_area_m2", answers.floor_area, "", "of one floor")
    else:
        size = _line("plan_m", answers.plan and list(answers.plan), "[30, 18]", "along x, along y")
    return [
        "# Hingewatch building file. What it leaves out is estimated, and every result says so.",
        "# `hingewatch commission` measures the stiffness. An engineer's values narrow the ranges further.",
        _line("name", answers.name, ""),
        _line("id", building_id, "", "in addresses and topics; a new id starts a new history"),
        _line("structure", answers.structure, "", '"steel", or "rc" for concrete'),
        _line("system", answers.system, '"moment-frame"', systems),
        _line("year", answers.year, "1995", "when it was designed"),
        _line("time_zone", answers.time_zone, '"Asia/Tokyo"', "for the times in alerts and reports"),
        size,
    ]


def _beams(answers: Answers) -> list[str]:
    is_given = answers.span is not None or answers.connection is not None
    if answers.structure != "steel" and not is_given:
        return []
    connections = '"scallop", "no-scallop", "high-performance", "brittle" or "other"'
    return [
        "\n[beams]" if is_given else "\n# [beams]",
        _line("span_m", answers.span, "7.2"),
        _line("connection", answers.connection, '"scallop"', connections),
        _line("steel_strength_mpa", None, "325"),
    ]


def _storeys(answers: Answers, directions: Sequence[str]) -> list[str]:
    tables = []
    for at, height in enumerate(answers.heights):
        keys = [f"height_m = {height!r}"]
        if at < answers.basements:
            keys += [f'name = "B{answers.basements - at}"', "basement = true"]
        if answers.masses:
            keys.append(f"mass_t = {answers.masses[at]!r}")
        for axis in directions:
            if answers.stiffnesses:
                keys.append(f"{axis}.stiffness_kn_per_mm = {answers.stiffnesses[at]!r}")
            if answers.strengths:
                keys.append(f"{axis}.yield_shear_kn = {answers.strengths[at]!r}")
        tables.append(keys)
    if answers.isolator_limit is not None:
        limit = f"isolator_limit_mm = {answers.isolator_limit!r}  # the lesser of their own limit and the moat's width"
        tables.insert(answers.basements, [f"height_m = {_LAYER_HEIGHT_M}  # the bearings", limit])
    lines = [
        "\n# Bottom first. Each storey may also have any of these, in x and y:",
        "#   mass_t = 420  # of the floor on top of it",
        "#   x.stiffness_kn_per_mm = 165",
        "#   x.yield_shear_kn = 5800",
        "#   x.beam_ductility = [[0.004, 0.5], [0.012, 2.1]]  # from a pushover: drift ratio, worst beam's ductility",
    ]
    for number, keys in enumerate(tables, 1):
        lines += [f"\n[[storeys]]  # {number}: from floor {number - 1} to floor {number}", *keys]
    return lines


def _sensors(channels: Sequence[DraftChannel], answers: Answers) -> list[str]:
    lines = [
        "\n# Floor 0 is the base. Mount every sensor the same way: x and y along the building's sides, and z up.",
        "# Make `scale` negative for a sensor that faces backwards.",
    ]
    for channel in channels:
        lines += ["", *_sensor(channel, answers)]
    return lines


def _sensor(channel: DraftChannel, answers: Answers) -> list[str]:
    keys = [
        "[[sensors]]",
        f"floor = {'?' if channel.floor is None else channel.floor}",
        f"direction = {_quoted(channel.direction or '?')}",
        f"channel = {_quoted(channel.name)}",
    ]
    if channel.file:
        keys.append(f"file = {_quoted(channel.file)}")
    if not channel.unit:
        keys += [f"scale = {answers.scale!r}", f"unit = {_quoted(answers.unit or '?')}"]
    if channel.floor is None:
        return ["# Not placed. To use it, fill in each ?", *(f"# {key}" for key in keys)]
    return keys


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
