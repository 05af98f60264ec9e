"""Changing one secret of the provision folder."""

from pathlib import Path

from hingewatch import HingewatchError
from hingewatch_services.operations.provisioning import mosquitto
from hingewatch_services.operations.provisioning.folder import Folder, broker_in
from hingewatch_services.operations.provisioning.node_files import set_password
from hingewatch_services.operations.provisioning.server_files import (
    check_server_files,
    new_secret,
    set_broker_password,
    set_variables,
    url_with,
)
from hingewatch_services.server.alerts.channels import channels_of
from hingewatch_services.server.env_file import TOKEN
from hingewatch_services.server.settings import load_server_file

_OF_PEOPLE = "`hingewatch account new-secret NAME`"


def change_secret(folder: Folder, whose: str, *, has_accounts: bool) -> tuple[Path, str]:
    """Gives the file that holds the new one, and what follows. `has_accounts`: the embedded broker's are at hand."""
    settings = load_server_file(folder.settings)
    has_mosquitto = bool(settings.outside_broker())
    if whose == "token":
        set_variables(folder, {TOKEN: new_secret()})
        return folder.variables, "The server takes it up by itself, and signs out those who used the old one."
    building, _, client = whose.replace("~", "/").rpartition("/")
    clients = [path for path in folder.client_files() if (path.parent.name, path.stem) == (building, client)]
    if (clients or whose == mosquitto.SERVER) and not has_mosquitto:
        raise HingewatchError(f"{whose}: has no password at the embedded broker; for an account, use {_OF_PEOPLE}")
    if whose == mosquitto.SERVER:
        # The server would refuse a file with a slip in it, and go back to the old password at its next start.
        channels_of(settings, [*folder.building_ids(), *folder.retired_ids()])
        set_broker_password(folder)
        return folder.settings, "The server takes it up by itself, and the broker keeps its data meanwhile."
    if clients:
        old = broker_in(clients[0])
        folder.write(clients[0], url_with(old, f"{building}~{client}", new_secret()) + "\n")
        return clients[0], "Give it to those who used the old one."
    others = f"BUILDING/{mosquitto.READER}, BUILDING/{mosquitto.DRILL}, server or token; for a person, use {_OF_PEOPLE}"
    file = folder.node_file(whose, or_else=others)
    check_server_files(folder, compose=False, embedded=has_accounts)
    set_password(folder, file)
    return file, "The node is shut out until it has run its script again. It keeps its data meanwhile."
