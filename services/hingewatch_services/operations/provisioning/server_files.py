"""The server's settings and variables, as `provision` first writes them."""

import os
import secrets
from dataclasses import replace
from urllib.parse import quote

import tomlkit

from hingewatch import HingewatchError
from hingewatch_edge.broker import Broker, host_and_port
from hingewatch_services.operations.provisioning import mosquitto
from hingewatch_services.operations.provisioning.folder import Folder, text_of
from hingewatch_services.server.settings import load_server_file

TLS_PORT = 8883
TOKEN = "HINGEWATCH_TOKEN"


def new_secret() -> str:
    return secrets.token_hex(20)


def url_with(broker: Broker, user: str, password: str) -> str:
    return str(broker).replace("://", f"://{quote(user, safe='')}:{quote(password, safe='')}@")


def check_server_files(folder: Folder, *, compose: bool, embedded: bool) -> None:
    """That those of an earlier run are for the same kind of hub."""
    settings, variables = folder.settings, folder.variables
    if not settings.exists():
        return
    if compose and "POSTGRES_PASSWORD" not in (text_of(variables) if variables.exists() else ""):
        raise HingewatchError(f"{settings}: was not made for Compose; delete it and {variables.name} first")
    if not embedded and not load_server_file(settings).outside_broker():
        raise HingewatchError(f"{settings}: has the embedded broker, so give the server's folder with --data")


def write_server_files(folder: Folder, broker: Broker, *, compose: bool, embedded: bool) -> None:
    if folder.settings.exists():
        return
    keys: dict[str, object] = {
        "public_url": f"{'https' if broker.tls else 'http'}://{host_and_port(broker.host, 8000)}"
    }
    values = {TOKEN: new_secret()}
    if not embedded:
        way_in = Broker("mosquitto", TLS_PORT, tls=True) if compose else replace(broker, host="localhost")
        keys["broker"] = url_with(way_in, mosquitto.SERVER, new_secret())
        keys |= {"broker_ca_file": "hub.pem"} if way_in.tls else {}
    if compose:
        values |= {
            name: new_secret() for name in ("POSTGRES_PASSWORD", "INFLUX_PASSWORD", "INFLUX_TOKEN", "GRAFANA_PASSWORD")
        }
        values |= {"PROVISIONED": f"'{folder.path.resolve()}'", "OWNER": f"{os.getuid()}:{os.getgid()}"}
        keys["database"] = f"postgresql://hingewatch:{values['POSTGRES_PASSWORD']}@postgres/hingewatch"
        keys["influxdb"] = _inline(url="http://influxdb:8086", token=values["INFLUX_TOKEN"])
        folder.make_folder(folder / "data")  # or Docker would make it as root
    keys |= {"tls": _inline(certificate="hub.pem", key="hub.key")} if broker.tls else {}
    folder.write(folder.variables, "".join(f"{name}={value}\n" for name, value in values.items()))
    folder.write(folder.settings, tomlkit.dumps(keys))


def _inline(**keys: str) -> object:
    """A [table] would swallow the keys that people add at the file's end."""
    (table := tomlkit.inline_table()).update(keys)
    return table
