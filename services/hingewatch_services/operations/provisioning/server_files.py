"""The server's settings and variables, with their secrets and without."""

import os
import secrets
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

import tomlkit

from hingewatch import HingewatchError
from hingewatch_edge.broker import Broker, host_and_port
from hingewatch_services.operations.provisioning import mosquitto
from hingewatch_services.operations.provisioning.folder import Folder, in_lower_case, parse_document, spelling, text_of
from hingewatch_services.server.env_file import ASSIGNMENT, TOKEN, read_variables
from hingewatch_services.server.settings import load_server_file

TLS_PORT = 8883
_SECRETS_OF_COMPOSE = ("POSTGRES_PASSWORD", "INFLUX_PASSWORD", "INFLUX_TOKEN", "GRAFANA_PASSWORD")
_PLACE = "PROVISIONED"
_NO_SECRETS = (_PLACE, "OWNER")
_LEFT_OUT = "LEFT OUT OF THE BACKUP"


def new_secret() -> str:
    return secrets.token_hex(20)


def url_with(broker: Broker, user: str, password: str) -> str:
    return str(broker).replace("://", f"://{quote(user, safe='')}:{quote(password, safe='')}@")


def usual_url(broker: Broker) -> str:
    """Of the server that runs beside that broker."""
    return f"{'https' if broker.tls else 'http'}://{host_and_port(broker.host, 8000)}"


def check_server_files(folder: Folder, *, compose: bool, embedded: bool) -> None:
    """That those of an earlier run are for the same kind of hub."""
    settings, variables = folder.settings, folder.variables
    if not settings.exists() and variables.exists() and folder.node_files():
        raise HingewatchError(
            f"{settings}: is missing, and a new one would have no recipients. Bring it back from a backup, or from"
            f" settings.json in the server's data folder. To start afresh, delete {variables.name} too"
        )
    if not settings.exists():
        return
    if compose and "POSTGRES_PASSWORD" not in read_variables(variables):
        raise HingewatchError(f"{settings}: was not made for Compose; delete it and {variables.name} first")
    if not embedded and not load_server_file(settings).outside_broker():
        raise HingewatchError(f"{settings}: has the embedded broker, so give the server's folder with --data")


def write_server_files(folder: Folder, broker: Broker, *, compose: bool, embedded: bool) -> None:
    keys: dict[str, object] = {"public_url": usual_url(broker)}
    values = {TOKEN: new_secret()}
    if not embedded:
        way_in = Broker("mosquitto", TLS_PORT, tls=True) if compose else replace(broker, host="localhost")
        keys["broker"] = url_with(way_in, mosquitto.SERVER, new_secret())
        if way_in.tls:
            keys["broker_ca_file"] = "hub.pem"
    if compose:
        values |= {name: new_secret() for name in _SECRETS_OF_COMPOSE}
        values |= {_PLACE: _place_of(folder), "OWNER": f"{os.getuid()}:{os.getgid()}"}
        keys["database"] = _composed_database(values["POSTGRES_PASSWORD"])
        keys["influxdb"] = _inline(url="http://influxdb:8086", token=values["INFLUX_TOKEN"])
        folder.make_folder(folder / "data")  # or Docker would make it as root
    if broker.tls:
        keys["tls"] = _inline(certificate="hub.pem", key="hub.key")
    folder.write(folder.variables, "".join(f"{name}={value}\n" for name, value in values.items()))
    folder.write(folder.settings, tomlkit.dumps(keys))


def set_variables(folder: Folder, values: Mapping[str, str]) -> None:
    lines = text_of(folder.variables).splitlines() if folder.variables.exists() else []
    kept = [line for line in lines if not ((found := ASSIGNMENT.match(line)) and found[1] in values)]
    folder.write(folder.variables, "\n".join([*kept, *(f"{name}={value}" for name, value in values.items()), ""]))


def note_place(folder: Folder) -> None:
    """For Compose, which mounts the folder by it."""
    if read_variables(folder.variables).get(_PLACE) not in (None, str(folder.path.resolve())):
        set_variables(folder, {_PLACE: _place_of(folder)})


def set_broker_password(folder: Folder) -> None:
    """A new one for the server."""
    with folder.editing(folder.settings) as keys:
        key = spelling(keys, "broker")
        old = Broker.parse(str(keys[key]))
        keys[key] = url_with(old, old.user or mosquitto.SERVER, new_secret())


def blanked_variables(file: Path) -> str:
    found = ASSIGNMENT.findall(text_of(file))
    return "".join(f"{name}={value if name in _NO_SECRETS else ''}\n" for name, value in found)


def blanked_settings(text: str, path: Path) -> str:
    """Without secrets, and without comments, which may hold some. What only a person can put back becomes a comment."""
    keys = in_lower_case(parse_document(text, path).unwrap())
    lost: dict[str, object] = {"watcher_url": _LEFT_OUT} if keys.pop("watcher_url", None) else {}
    if recipients := keys.pop("recipients", None):
        lost["recipients"] = [in_lower_case(recipient) | {"url": _LEFT_OUT} for recipient in recipients]
    keys |= {key: _without_password(keys[key]) for key in ("broker", "database", "public_url") if key in keys}
    tables = {key: in_lower_case(keys.pop(key)) for key in ("influxdb", "tls") if key in keys}
    if influx := tables.get("influxdb"):
        influx["url"] = _without_password(influx["url"])
        if "token" in influx:
            influx["token"] = _LEFT_OUT
    keys |= {key: _inline(**table) for key, table in tables.items()}
    return tomlkit.dumps(keys) + "".join(f"# {line}\n" for line in tomlkit.dumps(lost).splitlines())


def fill_blanks(folder: Folder) -> None:
    """New secrets in place of those that a backup left out, where they are this folder's to make."""
    broker = load_server_file(folder.settings).outside_broker()
    if broker and broker.user and not broker.password:
        set_broker_password(folder)
    variables = read_variables(folder.variables)
    if new := {name: new_secret() for name in (TOKEN, *_SECRETS_OF_COMPOSE) if variables.get(name) == ""}:
        with folder.editing(folder.settings) as document:
            keys: Any = document
            if "POSTGRES_PASSWORD" in new:
                keys["database"] = _composed_database(new["POSTGRES_PASSWORD"])
            if "INFLUX_TOKEN" in new and "influxdb" in keys:
                keys["influxdb"]["token"] = new["INFLUX_TOKEN"]
        set_variables(folder, new)
    if _LEFT_OUT in text_of(folder.settings):
        folder.warnings.append(f"{folder.settings}: fill in what is marked {_LEFT_OUT}, or its alerts reach nobody")


def _place_of(folder: Folder) -> str:
    return f"'{folder.path.resolve()}'"


def _composed_database(password: str) -> str:
    return f"postgresql://hingewatch:{password}@postgres/hingewatch"


def _without_password(url: str) -> str:
    """A query can hold one too, and one in a database's URL need not be percent-encoded."""
    scheme, _, rest = url.partition("://")
    who, at, place = rest.rpartition("@")
    if "?" in who:  # nobody can tell where the password ends
        return f"{scheme}://{_LEFT_OUT}"
    return f"{scheme}://{who.partition(':')[0]}{at}{place.partition('?')[0]}"


def _inline(**keys: str) -> object:
    """A [table] would swallow the keys that people add at the file's end."""
    (table := tomlkit.inline_table()).update(keys)
    return table
