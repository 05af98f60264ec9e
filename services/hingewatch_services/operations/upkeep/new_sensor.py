"""What a node's file and its building's become when the node gets another sensor."""

import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hingewatch import Building, HingewatchError
from hingewatch.ambient.building_file.toml_editing import TomlEditor
from hingewatch.building.loading import parse_building
from hingewatch.building.schema import Sensor
from hingewatch_edge.config import load_config
from hingewatch_edge.expectations import is_other_scale, mismatches
from hingewatch_edge.sources.adxl355 import RANGES_G, USUAL_RANGE_G
from hingewatch_services.operations.provisioning.folder import Folder, document_of, node_name, spelling, text_of
from hingewatch_services.operations.provisioning.kinds import KINDS
from hingewatch_services.operations.provisioning.node_files import SEEDLINK, keys_by_kind, sensors_by_node, source_of
from hingewatch_services.operations.provisioning.shakes import shake_keys

_MEASURED = ("heading_deg", "level_deg", "gain")
"""What commissioning found of the old sensor, and of how it was bolted down."""
_FOUND_ANYWAY_DEG = 10
"""A turn of a few degrees is found in each earthquake's own records."""


@dataclass(frozen=True)
class NewSensor:
    kind: str | None = None
    m_s2_a_count: float | None = None
    shake: str | None = None
    """NODE_IP,SHAKE_IP."""
    channels: Sequence[str] = ()
    """Of a recorder, those that the sensor feeds."""


@dataclass(frozen=True)
class Edits:
    building_text: str
    node_text: str
    scales: dict[str, float]
    """By the new sensor's channels, m/s² a count."""
    warnings: list[str]


def edits_for(folder: Folder, node_file: Path, new: NewSensor) -> Edits:
    """Nothing is written."""
    if new.m_s2_a_count is not None and not 0 < new.m_s2_a_count < math.inf:
        raise HingewatchError("--scale: expected m/s² a count, above 0")
    file = folder.building_file(node_file.parent.name)
    building = parse_building(text_of(file), str(file))
    old = _sensors_meant(building, node_file, new)
    changed = {building.sensors.index(sensor): _replaced(sensor, new) for sensor in old}
    scales = {sensor.channel: sensor.m_s2_a_count for sensor in changed.values()}
    node_text = _node_text(node_file, new)
    _require_agreement(node_text, scales)
    text = _building_text(file, building, changed)
    wanted = tuple(changed.get(at, sensor) for at, sensor in enumerate(building.sensors))
    if parse_building(text, str(file)).sensors != wanted:
        raise HingewatchError(f"{file}: its layout cannot be edited; write each sensor as a [[sensors]] table")
    warnings = []
    if turned := [sensor.channel for sensor in old if abs(sensor.heading_deg or 0) > _FOUND_ANYWAY_DEG]:
        warnings.append(
            f"{', '.join(turned)} of the old sensor were turned from the building's axes, and the new one is taken"
            " to be square with them. Mount it so, or give its heading_deg"
        )
    if backwards := [sensor.channel for sensor in old if sensor.scale < 0]:
        warnings.append(f"{', '.join(backwards)} pointed backwards, by a negative scale; the new ones are taken to too")
    return Edits(text, node_text, scales, warnings)


def _sensors_meant(building: Building, node_file: Path, new: NewSensor) -> list[Sensor]:
    name = node_name(node_file)
    is_recorder = source_of(node_file)["kind"] == SEEDLINK
    if not (own := sensors_by_node(building).get(node_file.stem)):
        raise HingewatchError(f"{name}: the building file has no sensor of this node")
    if new.kind and is_recorder:
        raise HingewatchError(f"--kind: {name} hears a recorder, so give only --channel and --scale")
    if new.channels and not is_recorder:
        raise HingewatchError(f"--channel: {name} has one sensor for all its channels; this is for a recorder's")
    channels = [sensor.channel for sensor in own]
    if wrong := [channel for channel in new.channels if channel not in channels]:
        raise HingewatchError(f"--channel: expected some of {', '.join(channels)}, got {wrong[0]!r}")
    if is_recorder and not new.channels and len({sensor.floor for sensor in own}) > 1:
        raise HingewatchError(f"{name}: serves several floors; give --channel for each of the new sensor's")
    return [sensor for sensor in own if sensor.channel in (new.channels or channels)]


def _replaced(old: Sensor, new: NewSensor) -> Sensor:
    changes: dict[str, object] = dict.fromkeys(_MEASURED)
    kind = KINDS[new.kind] if new.kind else None
    if kind:
        network, station, _, channel = old.channel.split(".")
        changes["channel"] = f"{network}.{station}..{kind.band}{channel[-1:]}"
    scale = new.m_s2_a_count or (kind.m_s2_a_count if kind else None)
    if scale and not math.isclose(scale, abs(old.m_s2_a_count), rel_tol=1e-6):
        changes |= {"scale": math.copysign(scale, old.scale), "unit": "m/s2"}
    return old.model_copy(update=changes)


def _building_text(file: Path, building: Building, changed: dict[int, Sensor]) -> str:
    keys = document_of(file)
    tables: Any = keys[spelling(keys, "sensors")]
    for at in changed:
        for key in _MEASURED:
            tables[at].pop(spelling(tables[at], key), None)
    editor = TomlEditor(keys.as_string())
    for at, sensor in changed.items():
        for key in ("channel", "scale", "unit"):
            if (value := getattr(sensor, key)) != getattr(building.sensors[at], key):
                editor.set(("sensors", at, key), value)
    return editor.text()


def _node_text(node_file: Path, new: NewSensor) -> str:
    keys = document_of(node_file)
    old = source_of(node_file)
    kind = new.kind or old["kind"]
    if kind != old["kind"]:
        keys[spelling(keys, "source")] = {"kind": kind, **KINDS[kind].source}
    if (kind == "synthetic") != (old["kind"] == "synthetic"):
        keys.update({spelling(keys, key): value for key, value in keys_by_kind(kind, node_file.stem).items()})
    changes: dict[str, object] = {}
    if new.shake:
        name = node_name(node_file)
        changes |= shake_keys([f"{name}={new.shake}"], {name: kind})[name]
    if kind == "adxl355" and (new.kind or new.m_s2_a_count):
        changes["range_g"] = _range_of(new.m_s2_a_count or KINDS[kind].m_s2_a_count)
    source: Any = keys[spelling(keys, "source")]
    source.update({spelling(source, key): value for key, value in changes.items()})
    return keys.as_string()


def _range_of(m_s2_a_count: float) -> int:
    """An ADXL355's count grows with its range."""
    count_per_g = KINDS["adxl355"].m_s2_a_count / USUAL_RANGE_G
    fitting = (range_g for range_g in RANGES_G if not is_other_scale(m_s2_a_count, count_per_g * range_g))
    return next(fitting, USUAL_RANGE_G)


def _require_agreement(node_text: str, scales: dict[str, float]) -> None:
    """A node that reports another scale than the building file's keeps every earthquake from green."""
    with tempfile.TemporaryDirectory() as scratch:
        (draft := Path(scratch) / "node.toml").write_text(node_text, encoding="utf-8")
        sent = load_config(draft).scales(channel[-3:] for channel in scales)
    if problem := next(mismatches(sent, scales), None):
        raise HingewatchError(f"the node would disagree with the building file: {problem}; give --kind or --scale")
