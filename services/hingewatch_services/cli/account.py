"""`hingewatch account`."""

import difflib
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from hingewatch_services.cli.common import AsJson, ConfigFile, Database, DataFolder, plain_errors, print_json
from hingewatch_services.cli.help import Command, Group

if TYPE_CHECKING:
    from sqlalchemy import Engine

    from hingewatch_services.server.store.accounts import Accounts

account_app = typer.Typer(
    cls=Group, help="Who may use the server. Changes take effect while it runs.", no_args_is_help=True
)
Name = Annotated[str, typer.Argument(help="A person's or a program's name; for a node, BUILDING/NODE.")]


@account_app.command(cls=Command)
def add(
    name: Name,
    data: DataFolder,
    role: Annotated[
        Literal["viewer", "manager", "engineer", "node"],
        typer.Option(help="Viewers read, managers also acknowledge, and engineers also write."),
    ] = "viewer",
    building: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this one. May be repeated.")] = None,
    config: ConfigFile = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Make an account, and show its secret this once."""
    with plain_errors():
        from hingewatch_services.server.store.accounts import Account

        account = Account(name, role, tuple(building) if building else None)
        engine = _database(data, config, database, may_be_new=True)
        _require_buildings(account.named_buildings, data, engine)
        secret = _accounts(engine, data).add(account)
        if role == "node":
            _warn_of_unknown_node(name, data)
    if as_json:
        print_json({"name": name, "role": role, "secret": secret})
    else:
        print(f"The secret of {name}, which cannot be shown again: {secret}")


@account_app.command(cls=Command)
def new_secret(
    name: Name, data: DataFolder, config: ConfigFile = None, database: Database = None, as_json: AsJson = False
) -> None:
    """Give an account a new secret, and show it this once. The old one ends at once."""
    with plain_errors():
        accounts = _accounts(_database(data, config, database), data)
        secret = accounts.renew(name)
    if (account := accounts.holder_of(secret)) and account.role == "node":
        print("If `provision` made this node, use `change-secret`, or its old password comes back.", file=sys.stderr)
    if as_json:
        print_json({"name": name, "secret": secret})
    else:
        print(f"The new secret of {name}, which cannot be shown again: {secret}")


@account_app.command(cls=Command)
def remove(
    name: Name, data: DataFolder, config: ConfigFile = None, database: Database = None, as_json: AsJson = False
) -> None:
    """Remove an account."""
    with plain_errors():
        _accounts(_database(data, config, database), data).remove(name)
    if as_json:
        print_json({"removed": name})
    else:
        print(f"Removed {name}.")


@account_app.command("list", cls=Command)
def show(data: DataFolder, config: ConfigFile = None, database: Database = None, as_json: AsJson = False) -> None:
    """List the accounts."""
    with plain_errors():
        accounts = _accounts(_database(data, config, database), data).all().values()
    if as_json:
        print_json({"accounts": [asdict(account) for account in accounts]})
        return
    for account in accounts:
        print(f"{account.name}: {account.role}" + (f" of {', '.join(account.buildings)}" if account.buildings else ""))


def _accounts(engine: "Engine", data: Path) -> "Accounts":
    from hingewatch_services.server.store.accounts import Accounts

    return Accounts(engine, None, data)


def _database(data: Path, config: Path | None, database: str | None, *, may_be_new: bool = False) -> "Engine":
    from hingewatch_services.operations.locating import require_data_folder
    from hingewatch_services.server.settings import load_server_file
    from hingewatch_services.server.store.database import open_database
    from hingewatch_services.server.store.running import require_the_servers

    if may_be_new and not data.is_dir():
        require_the_servers(data)
        print(f"{data} is a new data folder; start the server with the same one.", file=sys.stderr)
    else:
        require_data_folder(data)
    return open_database(data, load_server_file(config, None, database).database)


def _require_buildings(named: tuple[str, ...], data: Path, engine: "Engine") -> None:
    """Before a server has run nobody can tell, and `doctor` says it later."""
    from hingewatch import HingewatchError
    from hingewatch_services.server.roster import remembered_ids
    from hingewatch_services.server.store import shares
    from hingewatch_services.server.store.database import reading

    if (own := remembered_ids(data)) is None:
        return
    with reading(engine) as connection:
        known = sorted(own | shares.known(connection))
    if unknown := [name for name in named if name not in known]:
        name = unknown[0]
        closest = difflib.get_close_matches(name.lower(), known, n=3, cutoff=0)
        hint = f" (did you mean {' or '.join(closest)}?)" if closest else ""
        raise HingewatchError(f"the server has no building with the id {name!r}{hint}; add its file first")


def _warn_of_unknown_node(name: str, data: Path) -> None:
    """Its sensors may be added to the building file next."""
    from hingewatch_services.server.ingest.admission import Admission
    from hingewatch_services.server.roster import remembered_building

    building_id, _, node = name.partition("/")
    if (building := remembered_building(data, building_id)) and not Admission(building).has_node(node):
        print(f"{building_id} has no sensor on a node {node} so far, so its data would be refused.", file=sys.stderr)
