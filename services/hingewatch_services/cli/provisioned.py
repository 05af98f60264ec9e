"""What the commands on the provision folder share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hingewatch_services.cli.common import print_json

if TYPE_CHECKING:
    from hingewatch_services.operations.provisioning.derived_files import Derived
    from hingewatch_services.operations.provisioning.folder import Folder
    from hingewatch_services.server.store.accounts import Accounts

USUAL_FOLDER = Path("provision")
ProvisionFolder = Annotated[
    Path,
    typer.Option("--output", "-o", "--provision", metavar="DIR", help="The provision folder, which holds secrets."),
]
EmbeddedData = Annotated[
    Path | None, typer.Option(metavar="DIR", help="For the embedded broker: the server's data folder.")
]
ServerUrl = Annotated[
    str | None, typer.Option("--url", metavar="URL", help="The running server; by default this machine's port 8000.")
]
ServersData = Annotated[Path | None, typer.Option(metavar="DIR", help="The server's data folder, to find it by.")]


def provisioned(path: Path) -> "Folder":
    from hingewatch_services.operations.provisioning.folder import Folder

    folder = Folder(path)
    folder.provisioned_broker()  # it refuses any other folder
    return folder


def embedded_accounts(folder: "Folder", data: Path | None, database: str | None) -> "Accounts | None":
    from hingewatch_services.server.settings import load_server_file
    from hingewatch_services.server.store.accounts import Accounts
    from hingewatch_services.server.store.database import open_database
    from hingewatch_services.server.store.running import require_the_servers

    if not data:
        return None
    require_the_servers(data)
    file = load_server_file(folder.settings if folder.settings.exists() else None, None, database)
    return Accounts(open_database(data, file.database))


def accounts_in_use(folder: "Folder", data: Path | None, database: str | None) -> "Accounts | None":
    """For ending a password, which in any other data folder would end nothing."""
    from hingewatch import HingewatchError
    from hingewatch_services.server.settings import load_server_file
    from hingewatch_services.server.store.running import require_the_servers

    if not data:
        return None
    if data.is_dir():
        accounts = embedded_accounts(folder, data, database)
    else:  # opening it would make it
        require_the_servers(data)
        accounts = None
    if not (accounts and accounts.has_nodes) and not load_server_file(folder.settings).outside_broker():
        raise HingewatchError(f"{data}: has no node's account, so it is not the data folder of this hub's server")
    return accounts


def report(folder: "Folder", derived: "Derived", lines: list[str], as_json: bool, **facts: object) -> None:
    """What was done, and what is left for a person to do."""
    if as_json:
        changes = {"written": list(map(str, folder.written)), "warnings": folder.warnings}
        print_json(facts | changes | {"run_again": derived.run_again, "broker_reloaded": derived.reloaded})
        return
    print(*lines, sep="\n")
    if derived.reloaded:
        print("Mosquitto was told to read its files again.")
    elif derived.reloaded is not None:
        print(
            f"No Mosquitto was found running in {folder / 'mosquitto'}. If one is, reload it:"
            " `sudo systemctl reload hingewatch-broker`, or `docker compose … kill --signal HUP mosquitto`."
        )
    if derived.run_again:
        print(f"These nodes must run their script from {folder / 'nodes'} again: {', '.join(derived.run_again)}.")
    for warning in folder.warnings:
        print(f"WARNING {warning}")
