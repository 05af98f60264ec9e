"""All that follows from the provision folder's own files. Each command that changes one of those ends here."""

from dataclasses import dataclass

from hingewatch_edge.broker import Broker
from hingewatch_edge.config import load_config
from hingewatch_services.operations.provisioning import chrony, mosquitto
from hingewatch_services.operations.provisioning.folder import Folder, broker_in, node_name, text_of
from hingewatch_services.operations.provisioning.network import HubAddress, find_hub_address, parse_hub_address
from hingewatch_services.operations.provisioning.node_script import node_script
from hingewatch_services.operations.provisioning.trust import Trust
from hingewatch_services.server.settings import load_server_file
from hingewatch_services.server.store.accounts import Accounts


@dataclass(frozen=True)
class Derived:
    run_again: list[str]
    """The nodes, as BUILDING/NODE, whose script is no longer the one that they were given."""
    reloaded: bool | None
    """Whether a running Mosquitto was told of its changed files. None if it need not be."""


def hub_address(folder: Folder, broker: Broker) -> HubAddress:
    noted = folder.notes().hub_address
    return parse_hub_address(noted) if noted else find_hub_address(broker.host)


def node_passwords(folder: Folder) -> dict[str, str]:
    configs = map(load_config, folder.node_files())
    return {"/".join(config.address): config.broker.password for config in configs if config.broker.password}


def write_derived_files(folder: Folder, accounts: Accounts | None = None) -> Derived:
    """Each node's hub.pem and script, and the broker's passwords and rights. `accounts` are the embedded broker's."""
    trusted = Trust(folder).trusted()
    for own in sorted({path.parent for path in (*folder.node_files(), *folder.client_files())}):
        folder.write(own / "hub.pem", trusted)
    clock = chrony.node_config(hub_address(folder, folder.provisioned_broker()).host)
    run_again = _write_scripts(folder, trusted.decode(), clock)
    _write_broker_files(folder)
    if accounts and (passwords := node_passwords(folder)):
        _warn_of_passwords_brought_back(folder, passwords, accounts)
        accounts.set_nodes(passwords)
    has_changed = any(path.parent == folder / "mosquitto" for path in folder.written)
    is_used = bool(load_server_file(folder.settings).outside_broker())
    reloaded = mosquitto.reload(folder / "mosquitto") if has_changed and is_used else None
    return Derived(run_again, reloaded)


def _warn_of_passwords_brought_back(folder: Folder, passwords: dict[str, str], accounts: Accounts) -> None:
    old = [name for name in passwords if folder / f"nodes/{name}.toml" not in folder.written]
    if unknown := [name for name in old if not accounts.holder_of(passwords[name])]:
        folder.warnings.append(
            f"the folder of --data did not have the passwords of {', '.join(unknown)}, and now does. Check that it is"
            " the server's. If one had been ended on purpose, end it with `hingewatch change-secret`"
        )


def _write_scripts(folder: Folder, trusted: str, clock: str) -> list[str]:
    for script in folder.path.glob("nodes/*/*.sh"):
        if not script.with_suffix(".toml").exists() and f'"{node_name(script)}"'.encode() in script.read_bytes():
            script.unlink()
    run_again = []
    for file in folder.node_files():
        script = file.with_suffix(".sh")
        was_there = script.exists()
        if folder.write(script, node_script(text_of(file), trusted, clock)) and was_there:
            run_again.append(node_name(file))
    return run_again


def _write_broker_files(folder: Folder) -> None:
    clients = [broker_in(path) for path in folder.client_files()]
    if server := load_server_file(folder.settings).outside_broker():
        clients.append(server)
    passwords = {one.user: one.password for one in clients if one.user and one.password} | node_passwords(folder)
    file = folder / "mosquitto/passwords"
    earlier = file.read_text(errors="replace") if file.exists() else ""
    folder.write(file, mosquitto.password_file(passwords, earlier))
    folder.write(folder / "mosquitto/acl", mosquitto.access_list(passwords))
