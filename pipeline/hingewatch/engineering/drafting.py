"""A first building file, from a few answers and the channels in the records."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

from hingewatch.basics.errors import HingewatchError
from hingewatch.building.loading import parse_building
from hingewatch.records.reading import by_channel
from hingewatch.records.record import Record

# "1F" is left alone: it is the ground floor in Japan, and the one above it elsewhere.
_FLOOR = re.compile(
    r"(?i)(?<![a-z])(?:floor|level|f)[ _]?(\d{1,3})(?!\d)|(?<!\d)(\d{1,3})(?:st|nd|rd|th)|(ground|base)"
)
_SHAKE_TABLE = re.compile(r"(?i)(?<![a-z])table(?![a-z])")
_DIRECTION = re.compile(r"(?i)(?<![a-z])(x|y|z|ew|ns|ud)(?![a-z])|\.[A-Z]N([ENZ])$")
_AXES = {"e": "x", "ew": "x", "n": "y", "ns": "y", "ud": "z"}
_NOT_ACCELERATION = re.compile(r"(?i)gyr|euler|mag|quat|absolute")


@dataclass(frozen=True)
class Answers:
    """Each storey quantity is one number, or one for each storey with commas between."""

    name: str
    storeys: int
    height: str
    mass: str
    stiffness: str
    strength: str
    span: float
    connection: str
    unit: str | None
    scale: float


@dataclass(frozen=True)
class DraftChannel:
    name: str
    file: str | None
    unit: str | None
    floor: int | None
    direction: str | None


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
    floor, axis = _FLOOR.search(name) or _FLOOR.search(channel.file or ""), _DIRECTION.search(channel.name)
    if not floor or not axis or _NOT_ACCELERATION.search(channel.name):
        return channel
    letter = (axis[1] or axis[2]).lower()
    return replace(channel, floor=int(floor[1] or floor[2] or 0), direction=_AXES.get(letter, letter))


def draft_building(answers: Answers, channels: Sequence[DraftChannel]) -> str:
    """The file's text, which is known to load."""
    directions = [axis for axis in "xy" if any(channel.direction == axis for channel in channels)] or ["x"]
    lines = [
        "# Hingewatch building file. The verdict is only as good as these values: take them from the design.",
        f"name = {_quoted(answers.name)}",
        'structure = "steel"  # or "rc"',
        'system = "moment-frame"  # or "braced", "damped", "isolated", "wall", "other"',
        "\n[beams]",
        f"span_m = {answers.span!r}",
        f'connection = {_quoted(answers.connection)}  # or "no-scallop", "high-performance", "brittle", "other"',
        "# steel_strength_mpa = 325",
        "\n# Bottom first. The mass is that of the floor on top of the storey. A pushover narrows the damage range:",
        "# x.beam_ductility = [[0.004, 0.5], [0.012, 2.1]]  # drift ratio, worst beam's ductility",
    ]
    columns = [_by_storey(answers, flag) for flag in ("height", "mass", "stiffness", "strength")]
    for height, mass, stiffness, strength in zip(*columns, strict=True):
        lines += ["\n[[storeys]]", f"height_m = {height!r}", f"mass_t = {mass!r}"]
        for axis in directions:
            lines += [f"{axis}.stiffness_kn_per_mm = {stiffness!r}", f"{axis}.yield_shear_kn = {strength!r}"]
    lines.append("\n# Floor 0 is the base. Make `scale` negative for a sensor that faces backwards.")
    for channel in channels:
        lines += ["", *_sensor(channel, answers)]
    text = "\n".join(lines) + "\n"
    parse_building(text, "the new building file")
    return text


def _by_storey(answers: Answers, flag: str) -> list[float]:
    given = getattr(answers, flag)
    try:
        values = [float(part) for part in given.split(",")]
    except ValueError:
        values = []
    if len(values) not in (1, answers.storeys):
        raise HingewatchError(f"--{flag}: expected one number, or {answers.storeys} with commas between, got {given!r}")
    return values * (answers.storeys // len(values))


def _sensor(channel: DraftChannel, answers: Answers) -> list[str]:
    keys = [
        "[[sensors]]",
        f"floor = {'?' if channel.floor is None else channel.floor}",
        f"direction = {_quoted(channel.direction or '?')}",
        f"channel = {_quoted(channel.name)}",
        *([f"file = {_quoted(channel.file)}"] if channel.file else []),
        *([] if channel.unit else [f"scale = {answers.scale!r}", f"unit = {_quoted(answers.unit or '?')}"]),
    ]
    return keys if channel.floor is not None else ["# Not placed. To use it, fill in each ?", *(f"# {k}" for k in keys)]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
