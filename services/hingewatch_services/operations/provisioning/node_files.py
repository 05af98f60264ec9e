"""The agents' files, from a building's sensors."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit

from hingewatch import Building, HingewatchError
from hingewatch.building.schema import Sensor
from hingewatch_edge.broker import Broker
from hingewatch_edge.config import Config, load_config
from hingewatch_edge.expectations import mismatches
from hingewatch_edge.wire import is_seed_id, station_of
from hingewatch_services.operations.provisioning.folder import Folder, document_of, in_lower_case, spelling
from hingewatch_services.operations.provisioning.kinds import KINDS, kind_of
from hingewatch_services.operations.provisioning.server_files import new_secret

_STATE = "/var/lib/hingewatch-edge"
SEEDLINK = "seedlink"


def sensors_by_node(building: Building) -> dict[str, list[Sensor]]:
    nodes: dict[str, list[Sensor]] = {}
    for number, sensor in enumerate(building.sensors, 1):
        if not is_seed_id(sensor.channel):
            raise HingewatchError(
                f"{building.name}: sensors[{number}].channel: expected a SEED id such as XX.F03..HNE, for an agent"
            )
        nodes.setdefault(station_of(sensor.channel), []).append(sensor)
    return nodes


def new_source(sensors: list[Sensor], kind: str | None, recorder: str | None = None) -> dict[str, object]:
    """The [source] of their node. With no `kind`, their channel and scale suggest one."""
    if kind == SEEDLINK:
        return {"kind": kind, "server": recorder, "channels": list(dict.fromkeys(one.channel for one in sensors))}
    kind = kind or kind_of(sensors[0])
    return {"kind": kind, **KINDS[kind].source}


def node_file(
    building: Building, sensor: Sensor, broker: Broker, password: str, source: Mapping[str, object] | None
) -> str:
    network, node, _, _ = sensor.channel.split(".")
    source = source or new_source([sensor], None)
    keys: dict[str, object] = {"building": building.id, "node": node, "network": network or "XX", "broker": str(broker)}
    if broker.tls:
        keys["ca_file"] = "hub.pem"
    keys |= {"user": f"{building.id}/{node}", "password": password}
    return tomlkit.dumps(keys | keys_by_kind(str(source["kind"]), node) | {"source": source})


def keys_by_kind(kind: str, node: str) -> dict[str, object]:
    """A trial runs on any computer, with any clock. A recorder's stations may share a computer, but not a spool."""
    if kind == SEEDLINK:
        return {"spool": f"{_STATE}/{node}", "needs_chrony": True}
    is_trial = kind == "synthetic"
    return {"spool": f"spool-{node}" if is_trial else _STATE, "needs_chrony": not is_trial}


def set_password(folder: Folder, file: Path) -> None:
    """A new one."""
    config = load_config(file)
    values = {"broker": str(config.broker), "user": "/".join(config.address), "password": new_secret()}
    with folder.editing(file) as keys:
        keys.update({spelling(keys, key): value for key, value in values.items()})


def without_password(file: Path) -> str:
    """And without comments, which may hold an earlier one. `provision` gives such a file a new password."""
    keys = in_lower_case(document_of(file).unwrap())
    keys.pop("password", None)
    config = load_config(file)
    return tomlkit.dumps(keys | {"broker": str(config.broker), "user": "/".join(config.address)})


def source_of(file: Path) -> dict[str, Any]:
    """The keys of its [source], in lower case as the agent takes them."""
    load_config(file)  # it refuses a file that is wrong, in the agent's words
    source = in_lower_case(in_lower_case(document_of(file).unwrap())["source"])
    return source | {"kind": source["kind"].lower()}


def differences(config: Config, sensors: list[Sensor], broker: Broker) -> Iterator[str]:
    """Between an agent's file and the building's."""
    expected = {sensor.channel: sensor.m_s2_a_count for sensor in sensors}
    yield from mismatches(config.scales(channel[-3:] for channel in expected), expected)
    if config.recorder and (unasked := [channel for channel in expected if channel not in config.recorder.channels]):
        yield f"it does not ask the recorder for {', '.join(unasked)}"
    if str(config.broker) != str(broker):
        yield f"it names the broker {config.broker}"
