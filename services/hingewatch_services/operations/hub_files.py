"""What a backup holds of a hub besides its data, laid out as a provision folder is."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import tomlkit
from pydantic import SecretStr

from hingewatch import Building, HingewatchError
from hingewatch.basics.files import read_bytes
from hingewatch_edge.errors import EdgeError
from hingewatch_services.operations.provisioning.folder import Folder, is_file_of, text_of
from hingewatch_services.operations.provisioning.node_files import without_password
from hingewatch_services.operations.provisioning.server_files import blanked_settings, blanked_variables
from hingewatch_services.server.alerts.channels import channels_of
from hingewatch_services.server.env_file import ENV_FILE
from hingewatch_services.server.roster import remembered_files, remembered_retired
from hingewatch_services.server.settings import ServerFile, parse_server_file
from hingewatch_services.server.store.database import DATABASE_FILE
from hingewatch_services.server.wiring.settings_file import remembered_settings

_BUILDINGS = "server/buildings"
_INSTALLED_CHRONY = Path("/etc/chrony/chrony.conf")
_PUBLIC = ("broker.url", "notes.json", "hub/chrony*.conf", f"{_BUILDINGS}/*.toml", "retired/*/*.toml")
_NODES = ("nodes/*/*.toml", "retired/*/nodes/*.toml")
_BROKERS_SETTINGS = "mosquitto.conf"
_SECRET = (
    *("authority/*", "server/*", "nodes/*/*.sh", "nodes/*/hub.pem", "clients/*/*"),
    *("mosquitto/hub.*", "mosquitto/passwords", "mosquitto/acl", _BROKERS_SETTINGS),
)
_SPOILT = "{} as it now is, which the server refuses. Its last good version is in the backup"
_SECRETS_LEFT_OUT = (
    "the secrets: the keys and certificates, the passwords, the token, and the URLs of the recipients and the watcher."
    " A hub that is rebuilt without them needs every node's script run again. --secrets keeps them"
)


@dataclass
class HubFiles:
    has_secrets: bool
    provision: Path | None
    database: SecretStr | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    retired: list[str] = field(default_factory=list)
    """A server does not start if a recipient names a building of which it has never heard."""
    left_out: list[str] = field(default_factory=list)

    @property
    def building_ids(self) -> list[str]:
        return [Path(name).stem for name in self.files if name.startswith(f"{_BUILDINGS}/")]


def gather(data: Path, config: Path | None, provision: Path | None, database: str | None, *, secrets: bool) -> HubFiles:
    """What is not named is found by the server's notes in its data folder."""
    its_config, last_good = remembered_settings(data) or (None, "")
    if not config:
        config = Folder(provision).settings if provision else its_config
    hub = HubFiles(secrets, provision or _provision_folder_of(data, config))
    hub.retired = remembered_retired(data)
    if hub.provision:
        _add_folder(hub, Folder(hub.provision))
        config = config or Folder(hub.provision).settings
    else:
        hub.left_out.append("the provision folder, as none was found; --provision names it")
    _add_buildings(hub, data)
    if config:
        is_the_servers = its_config and config.resolve() == its_config.resolve()
        _add_settings(hub, config, last_good if is_the_servers else "")
    else:
        hub.left_out.append("the server's settings, as none were found; --config names them")
    if database:
        hub.database = SecretStr(database)
    elif hub.database and (data / DATABASE_FILE).exists():
        hub.left_out.append(f"{data / DATABASE_FILE}, as {config} names a database of its own")
    with suppress(OSError):
        installed = _INSTALLED_CHRONY.read_bytes()
        provisioned = hub.files.setdefault("hub/chrony.conf", installed)
        if installed != provisioned:
            hub.files["hub/chrony-as-installed.conf"] = installed
    if not secrets and config:
        hub.left_out.append(_SECRETS_LEFT_OUT)
    return hub


def _provision_folder_of(data: Path, config: Path | None) -> Path | None:
    """The one that holds the server's settings, or the building files that it last read."""
    candidates = [config.resolve().parent.parent] if config else []
    candidates += [file.parent.parent.parent for file in remembered_files(data) if file.match(f"{_BUILDINGS}/*")]
    return next((path for path in candidates if (path / "broker.url").exists()), None)


def _add_folder(hub: HubFiles, folder: Folder) -> None:
    """Only what is known to hold no secret goes in without them."""

    def found(patterns: tuple[str, ...]) -> Iterator[tuple[str, Path]]:
        for path in sorted(path for pattern in patterns for path in folder.path.glob(pattern)):
            if path.is_file() and not path.name.startswith("."):
                yield path.relative_to(folder.path).as_posix(), path

    if not folder.broker:
        raise HingewatchError(f"{folder.path}: is no folder that `hingewatch provision` made")
    hub.retired = sorted({*hub.retired, *folder.retired_ids()})
    hub.files |= {name: read_bytes(path) for name, path in found(_PUBLIC)}
    if hub.has_secrets:
        hub.files |= {name: read_bytes(path) for name, path in found(_NODES + _SECRET)}
        return
    hub.left_out += [f"{path}, which may hold a password" for _, path in found((_BROKERS_SETTINGS,))]
    for name, path in found(_NODES):
        try:
            hub.files[name] = without_password(path).encode()
        except (HingewatchError, EdgeError):
            hub.left_out.append(f"{path}, which cannot be understood")


def _add_settings(hub: HubFiles, config: Path, last_good: str) -> None:
    text, file = _usable_settings(hub, config, last_good)
    hub.database = file.database
    hub.files["server/server.toml"] = (text if hub.has_secrets else blanked_settings(text, config)).encode()
    if (variables := config.with_name(ENV_FILE)).exists():
        content = read_bytes(variables) if hub.has_secrets else blanked_variables(variables).encode()
        hub.files[f"server/{ENV_FILE}"] = content
    if hub.has_secrets:
        _add_certificates(hub, config, file)


def _add_certificates(hub: HubFiles, config: Path, file: ServerFile) -> None:
    named = [file.broker_ca_file, *((file.tls.certificate, file.tls.key) if file.tls else ())]
    for path in dict.fromkeys(filter(None, named)):
        if not path.is_relative_to(config.parent) or ".." in (within := path.relative_to(config.parent)).parts:
            hub.left_out.append(f"{path}, which lies outside the settings' folder")
        elif path.exists():
            hub.files[f"server/{within.as_posix()}"] = read_bytes(path)
        else:
            hub.left_out.append(f"{path}, which is missing")


def _usable_settings(hub: HubFiles, config: Path, last_good: str) -> tuple[str, ServerFile]:
    """The server outlives a bad edit. So must its backups, and a hub that is rebuilt from one must start."""
    try:
        text = text_of(config)
        file = parse_server_file(text, config, None, None)
        if last_good and text != last_good:
            channels_of(file, [*hub.building_ids, *hub.retired])
    except HingewatchError:
        if not last_good:
            raise
        hub.left_out.append(_SPOILT.format(config))
        return last_good, parse_server_file(last_good, config, None, None)
    return text, file


def _add_buildings(hub: HubFiles, data: Path) -> None:
    """Each from its file, or as the server last read it where that is gone or spoilt."""
    for file, (building_id, as_json, text) in remembered_files(data).items():
        name = f"{_BUILDINGS}/{building_id}.toml"
        if building_id in hub.retired and name not in hub.files:
            continue  # it was retired while the server was away
        if not file.exists() and name in hub.files:
            continue  # the server knows it by another path, as in a container
        if hub.provision and file.parent.resolve() == (hub.provision / _BUILDINGS).resolve():
            hub.files.pop(f"{_BUILDINGS}/{file.name}", None)  # it may be named otherwise than by its id
        if is_file_of(building_id, file):
            hub.files[name] = read_bytes(file)
            continue
        hub.files[name] = (text or _as_toml(as_json)).encode()
        if file.exists():
            hub.left_out.append(_SPOILT.format(file))
    if not hub.building_ids and not hub.retired:
        hub.left_out.append("the building files, as no server has noted any in the data folder")


def _as_toml(as_json: str) -> str:
    return tomlkit.dumps(Building.model_validate_json(as_json).model_dump(mode="json", exclude_defaults=True))
