"""What `provision` does. Files that hold a secret are written once, and the others follow from them."""

import re
import socket
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hingewatch import Building, HingewatchError
from hingewatch.basics.files import read_bytes
from hingewatch.building.schema import Sensor
from hingewatch_edge.broker import Broker
from hingewatch_edge.config import load_config
from hingewatch_services.operations.provisioning import chrony, mosquitto
from hingewatch_services.operations.provisioning.derived_files import hub_address
from hingewatch_services.operations.provisioning.folder import Folder, broker_in, node_name, spelling
from hingewatch_services.operations.provisioning.network import HubAddress, parse_hub_address
from hingewatch_services.operations.provisioning.node_files import (
    SEEDLINK,
    differences,
    new_source,
    node_file,
    sensors_by_node,
    set_password,
    source_of,
)
from hingewatch_services.operations.provisioning.renaming import refuse_renamed
from hingewatch_services.operations.provisioning.server_copies import files_to_use, install
from hingewatch_services.operations.provisioning.server_files import (
    TLS_PORT,
    check_server_files,
    fill_blanks,
    new_secret,
    url_with,
    usual_url,
    write_server_files,
)
from hingewatch_services.operations.provisioning.shakes import shake_keys, shake_problem
from hingewatch_services.operations.provisioning.trust import REPLACING, Trust


@dataclass(frozen=True)
class Wishes:
    """The command's options."""

    broker: Broker | None = None
    hub_address: str | None = None
    kind: str | None = None
    recorder: str | None = None
    shakes: Sequence[str] = ()
    compose: bool = False
    embedded: bool = False
    new_building: bool = False


class Installation:
    def __init__(self, folder: Folder, buildings: Mapping[Path, Building], wishes: Wishes) -> None:
        """Refuses whatever is wrong with the wishes, before anything is written."""
        self._folder, self._wishes = folder, wishes
        given = parse_hub_address(wishes.hub_address) if wishes.hub_address is not None else None
        self._earlier = folder.broker
        self.broker = wishes.broker or self._usual_broker(given)
        self.address = given or hub_address(folder, self.broker)
        check_server_files(folder, compose=wishes.compose, embedded=wishes.embedded)
        if not wishes.new_building:
            refuse_renamed(folder, buildings)
        self._buildings = files_to_use(folder, buildings)
        if wishes.recorder is not None and not _is_host_and_port(wishes.recorder):
            raise HingewatchError(f"--recorder: expected HOST:PORT such as 10.0.0.9:18000, got {wishes.recorder!r}")
        kinds = {
            node_name(path): self._kind_of(path, sensors)
            for building in self._buildings.values()
            for path, sensors in self._nodes(building).items()
        }
        self._shakes = shake_keys(wishes.shakes, kinds)

    def write(self) -> None:
        self._set_up_hub()
        if self._earlier and str(self._earlier) != str(self.broker):
            self._move_from(self._earlier)
        for file, building in self._buildings.items():
            self._add(building, file)
        for path in self._folder.node_files():
            way_in = load_config(path).broker
            if way_in.user and not way_in.password:
                set_password(self._folder, path)
        for building in self._buildings.values():
            (self._folder.retired(building.id) / f"{building.id}.toml").unlink(missing_ok=True)

    def _usual_broker(self, given: HubAddress | None) -> Broker:
        """As on an earlier run, unless it was at the hub's address and that has changed."""
        if not self._earlier:
            return Broker(given.host if given else socket.gethostname(), TLS_PORT, tls=True)
        if given and self._earlier.host == hub_address(self._folder, self._earlier).host and _is_address(self._earlier):
            return replace(self._earlier, host=given.host)
        return self._earlier

    def _set_up_hub(self) -> None:
        folder, broker, wishes = self._folder, self.broker, self._wishes
        is_chosen = wishes.hub_address or folder.notes().hub_address
        certificate = Trust(folder).settle([broker.host, self.address.host] if is_chosen else [broker.host])
        if broker.tls and not certificate.names(broker.host):
            folder.warnings.append(
                f"{folder / 'mosquitto/hub.pem'}: does not name {broker.host}, so the nodes may refuse it;"
                f" replace it with {REPLACING}"
            )
        if wishes.compose and (broker.port, broker.tls) != (TLS_PORT, True):
            folder.warnings.append(f"Compose serves mqtts:// on port {TLS_PORT}, and the nodes will seek {broker}")
        if not broker.tls:
            folder.warnings.append(f"{broker} carries the passwords unencrypted; use mqtts://")
        if self.address.doubt:
            folder.warnings.append(self.address.doubt)
        if wishes.hub_address:
            folder.note(hub_address=wishes.hub_address.strip())
        folder.write(folder / "broker.url", f"{broker}\n")
        folder.write(folder / "hub/chrony.conf", chrony.hub_config(self.address.networks))
        if folder.settings.exists():
            fill_blanks(folder)
            return
        write_server_files(folder, broker, compose=wishes.compose, embedded=wishes.embedded)
        if self._earlier:
            folder.warnings.append(f"{folder.settings}: is made afresh, with a new token and no recipients")

    def _move_from(self, earlier: Broker) -> None:
        """The nodes and clients that sought the earlier broker follow, if only its place has changed."""
        folder, broker = self._folder, self.broker
        if earlier.tls != broker.tls:
            folder.warnings.append(
                f"{folder.path}: server.toml and the clients' URLs were made for {earlier}; check them"
            )
            return
        with folder.editing(folder.settings) as keys:
            if keys.get(key := spelling(keys, "public_url")) == usual_url(earlier):
                keys[key] = usual_url(broker)
        folder.warnings.append(
            f"{folder.settings}: was made for {earlier}; check its public_url and broker, and restart the server"
        )
        for path in folder.node_files():
            with folder.editing(path) as keys:
                if keys.get(key := spelling(keys, "broker")) == str(earlier):
                    keys[key] = str(broker)
        for path in folder.client_files():
            client = broker_in(path)
            if str(client) == str(earlier) and client.user and client.password:
                folder.write(path, url_with(broker, client.user, client.password) + "\n")

    def _add(self, building: Building, file: Path) -> None:
        folder, nodes = self._folder, self._nodes(building)
        if building.id in folder.retired_ids():
            folder.warnings.append(f"{building.id}: was retired, and is now watched again; run its nodes' new scripts")
        install(folder, file, building)
        for path, sensors in nodes.items():
            self._add_node(building, path, sensors)
        for path in sorted(set(folder.path.glob(f"nodes/{building.id}/*.toml")) - set(nodes)):
            folder.warnings.append(f"{path}: the building has no such node; delete the file to end its password")
        for client in (mosquitto.READER, mosquitto.DRILL):
            if not (path := folder / f"clients/{building.id}/{client}.url").exists():
                folder.write(path, url_with(self.broker, f"{building.id}~{client}", new_secret()) + "\n")

    def _add_node(self, building: Building, path: Path, sensors: list[Sensor]) -> None:
        folder, wishes = self._folder, self._wishes
        if not path.exists() and (retired := self._retired(path)).exists():
            folder.write(path, read_bytes(retired))
            retired.unlink()
        if not path.exists():
            folder.write(path, node_file(building, sensors[0], self.broker, new_secret(), self._new_source(sensors)))
        kind = source_of(path)["kind"]
        changes: Mapping[str, object] = self._shakes.get(node_name(path), {})
        if kind == SEEDLINK and wishes.recorder:
            changes = new_source(sensors, SEEDLINK, wishes.recorder)
        with folder.editing(path) as keys:
            source: Any = keys[spelling(keys, "source")]
            for key, value in changes.items():
                if source.get(spelling(source, key)) != value:
                    source[spelling(source, key)] = value
        said = list(dict.fromkeys(differences(load_config(path), sensors, self.broker)))
        if wishes.kind and wishes.kind != kind:
            said.append(f"its source is not {wishes.kind}")
        folder.warnings += [f"{path}: {one}; correct the file that is wrong, or delete this one" for one in said]
        if problem := shake_problem(path):
            folder.warnings.append(f"{path}: {problem}")

    def _retired(self, node_file: Path) -> Path:
        return self._folder.retired(node_file.parent.name) / "nodes" / node_file.name

    def _nodes(self, building: Building) -> dict[Path, list[Sensor]]:
        nodes = sensors_by_node(building).items()
        return {self._folder / f"nodes/{building.id}/{node}.toml": sensors for node, sensors in nodes}

    def _kind_of(self, node_file: Path, sensors: list[Sensor]) -> str:
        known = [path for path in (node_file, self._retired(node_file)) if path.exists()]
        return str((source_of(known[0]) if known else self._new_source(sensors))["kind"])

    def _new_source(self, sensors: list[Sensor]) -> dict[str, Any]:
        if self._wishes.kind == SEEDLINK and not self._wishes.recorder:
            raise HingewatchError("--source seedlink: expected --recorder HOST:PORT too, such as 10.0.0.9:18000")
        return new_source(sensors, self._wishes.kind, self._wishes.recorder)


def _is_address(broker: Broker) -> bool:
    return bool(re.fullmatch(r"[\d.]+|.*:.*", broker.host))


def _is_host_and_port(text: str) -> bool:
    found = re.fullmatch(r"(?:[A-Za-z0-9_.-]{1,255}|\[[0-9A-Fa-f:]+\]):([0-9]{1,5})", text)
    return bool(found and 0 < int(found[1]) < 2**16)
