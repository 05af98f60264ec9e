"""The folder that `provision` keeps. Files that hold a secret are written once; the broker's follow from them."""

import os
import secrets
import socket
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import quote

import tomlkit

from hingewatch import Building, HingewatchError
from hingewatch.basics.files import read_bytes
from hingewatch_edge.broker import Broker, host_and_port
from hingewatch_edge.config import load_config
from hingewatch_services.operations.provisioning import mosquitto
from hingewatch_services.operations.provisioning.nodes import differences, node_file, sensors_by_node
from hingewatch_services.server.certificate import names_host, new_certificate
from hingewatch_services.server.settings import load_server_file

_TLS_PORT = 8883


def _secret() -> str:
    return secrets.token_hex(20)


@dataclass
class Installation:
    folder: Path
    written: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def set_up_hub(self, given: Broker | None, *, compose: bool, embedded: bool) -> Broker:
        """Gives where the nodes find the broker: as given, as on an earlier run, or on this machine."""
        noted = self.folder / "broker.url"
        earlier = Broker.parse(noted.read_text().strip()) if noted.exists() else None
        broker = given or earlier or Broker(socket.gethostname(), _TLS_PORT, tls=True)
        if not (certificate := self.folder / "mosquitto/hub.pem").exists():
            public, key = new_certificate([broker.host, "localhost", "127.0.0.1", "mosquitto"])
            self._write(certificate.with_suffix(".key"), key)
            self._write(certificate, public)
        if broker.tls and not names_host(certificate, broker.host):
            self.warnings.append(f"{certificate}: does not name {broker.host}, so the nodes may refuse it")
        if earlier and str(earlier) != str(broker):
            self.warnings.append(
                f"{self.folder}: server.toml and the clients' URLs were made for {earlier}; check them"
            )
        if compose and (broker.port, broker.tls) != (_TLS_PORT, True):
            self.warnings.append(f"Compose serves mqtts:// on port {_TLS_PORT}, and the nodes will seek {broker}")
        if not broker.tls:
            self.warnings.append(f"{broker} carries the passwords unencrypted; use mqtts://")
        self._write(noted, f"{broker}\n")
        for name in ("hub.pem", "hub.key"):
            self._once(self.folder / "server" / name, certificate.with_name(name).read_text)
        self._set_up_server(broker, compose, embedded)
        return broker

    def add(self, building: Building, file: Path, broker: Broker, kind: str | None) -> None:
        nodes, own = sensors_by_node(building), self.folder / "nodes" / building.id
        self._write(self.folder / f"server/buildings/{building.id}.toml", read_bytes(file))
        for folder in (own, self.folder / "clients" / building.id):
            self._write(folder / "hub.pem", (self.folder / "mosquitto/hub.pem").read_bytes())
        for node, sensors in nodes.items():
            if not (path := own / f"{node}.toml").exists():
                self._write(path, node_file(building, sensors[0], broker, _secret(), kind))
            said = list(dict.fromkeys(differences(load_config(path), sensors, broker)))
            if kind and f'"{kind}"' not in path.read_text(errors="replace").lower():
                said.append(f"its source is not {kind}")
            self.warnings += [f"{path}: {one}; correct the file that is wrong, or delete this one" for one in said]
        for path in sorted(path for path in own.glob("*.toml") if path.stem not in nodes):
            self.warnings.append(f"{path}: the building has no such node; delete the file to end its password")
        for client in (mosquitto.READER, mosquitto.DRILL):
            if not (path := self.folder / f"clients/{building.id}/{client}.url").exists():
                self._write(path, _url(broker, f"{building.id}~{client}", _secret()) + "\n")

    def node_passwords(self) -> dict[str, str]:
        configs = map(load_config, sorted(self.folder.glob("nodes/*/*.toml")))
        return {"/".join(config.address): config.broker.password for config in configs if config.broker.password}

    def write_broker_files(self) -> None:
        clients = [Broker.parse(path.read_text().strip()) for path in sorted(self.folder.glob("clients/*/*.url"))]
        clients += filter(None, [load_server_file(self.folder / "server/server.toml").outside_broker()])
        passwords = {one.user: one.password for one in clients if one.user and one.password} | self.node_passwords()
        self._write(self.folder / "mosquitto/passwords", mosquitto.password_file(passwords))
        self._write(self.folder / "mosquitto/acl", mosquitto.access_list(passwords))

    def _set_up_server(self, broker: Broker, compose: bool, embedded: bool) -> None:
        settings, variables = self.folder / "server/server.toml", self.folder / "server/server.env"
        if settings.exists():
            if compose and "POSTGRES_PASSWORD" not in (variables.read_text() if variables.exists() else ""):
                raise HingewatchError(f"{settings}: was not made for Compose; delete it and {variables.name} first")
            if not embedded and not load_server_file(settings).outside_broker():
                raise HingewatchError(f"{settings}: has the embedded broker, so give the server's folder with --data")
            return
        keys: dict[str, object] = {
            "public_url": f"{'https' if broker.tls else 'http'}://{host_and_port(broker.host, 8000)}"
        }
        values = {"HINGEWATCH_TOKEN": _secret()}
        if not embedded:
            way_in = Broker("mosquitto", _TLS_PORT, tls=True) if compose else replace(broker, host="localhost")
            keys["broker"] = _url(way_in, mosquitto.SERVER, _secret())
            keys |= {"broker_ca_file": "hub.pem"} if way_in.tls else {}
        if compose:
            values |= {
                name: _secret() for name in ("POSTGRES_PASSWORD", "INFLUX_PASSWORD", "INFLUX_TOKEN", "GRAFANA_PASSWORD")
            }
            values |= {"PROVISIONED": f"'{self.folder.resolve()}'", "OWNER": f"{os.getuid()}:{os.getgid()}"}
            keys["database"] = f"postgresql://hingewatch:{values['POSTGRES_PASSWORD']}@postgres/hingewatch"
            keys["influxdb"] = _inline(url="http://influxdb:8086", token=values["INFLUX_TOKEN"])
            (self.folder / "data").mkdir(exist_ok=True)  # or Docker would make it as root
        keys |= {"tls": _inline(certificate="hub.pem", key="hub.key")} if broker.tls else {}
        self._write(variables, "".join(f"{name}={value}\n" for name, value in values.items()))
        self._write(settings, tomlkit.dumps(keys))

    def _once(self, path: Path, content: Callable[[], str]) -> None:
        if not path.exists():
            self._write(path, content())

    def _write(self, path: Path, content: str | bytes) -> None:
        """For its owner's eyes only."""
        content = content.encode() if isinstance(content, str) else content
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
                file.write(content)
            self.written.append(path)


def _inline(**keys: str) -> object:
    """A [table] would swallow the keys that people add at the file's end."""
    (table := tomlkit.inline_table()).update(keys)
    return table


def _url(broker: Broker, user: str, password: str) -> str:
    return str(broker).replace("://", f"://{quote(user, safe='')}:{password}@")
