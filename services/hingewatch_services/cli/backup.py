"""`hingewatch backup` and `hingewatch restore`."""

import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hingewatch_services.cli.common import AsJson, ConfigFile, Database, DataFolder, plain_errors, print_json, writing

if TYPE_CHECKING:
    from hingewatch_services.operations.backup import Restored

Archive = Annotated[Path, typer.Argument(metavar="FILE.tar", help="The backup.")]


def backup(
    archive: Archive,
    data: DataFolder,
    provision: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The provision folder; by default the server's own.")
    ] = None,
    secrets: Annotated[
        bool, typer.Option("--secrets", help="Keep the keys, passwords, token and recipients' URLs too.")
    ] = False,
    config: ConfigFile = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Save all that is needed to rebuild the hub in one file. The server may keep running."""
    with plain_errors(), writing(archive):
        from hingewatch_services.operations.backup import back_up
        from hingewatch_services.operations.hub_files import gather
        from hingewatch_services.server.store.running import require_the_servers

        require_the_servers(data)
        hub = gather(data, config, provision, database, secrets=secrets)
        files = back_up(data, hub.database, archive, hub)
        provision = hub.provision
    if as_json:
        about = {"provision": provision and str(provision), "secrets": secrets, "left_out": hub.left_out}
        print_json({"files": files, "into": str(archive), **about})
        return
    print(f"Wrote {files} files into {archive}" + (f", with the provision folder {provision}." if provision else "."))
    if secrets:
        print("It holds the hub's secrets, unencrypted. Keep it as safe as the hub itself.")
    _say_left_out(hub.left_out)


def restore(
    archive: Archive,
    data: DataFolder,
    provision: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder for the hub's files; by default within --data.")
    ] = None,
    config: ConfigFile = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Rebuild a hub from a backup: a new data folder, an empty database of either kind, and the provision folder."""
    with plain_errors(), writing(data):
        from hingewatch_services.operations.backup import restore
        from hingewatch_services.server.settings import load_server_file
        from hingewatch_services.server.store.folder import OTHERS

        os.umask(OTHERS)
        done = restore(archive, data, load_server_file(config, None, database).database, provision)
        next_step = _provisioning(done, data)
    if as_json:
        print_json(
            {
                "files": done.files,
                "into": str(data),
                "provision": done.hub_files and str(done.hub_files),
                "secrets": done.has_secrets,
                "next": next_step,
                "left_out": done.left_out,
                "warnings": done.warnings,
            }
        )
        return
    print(f"Wrote {done.files} files into {data}.")
    if done.hub_files:
        print(f"The building files and the hub's other files are in {done.hub_files}.")
    _say_left_out(done.left_out)
    if next_step:
        print(f"Make new secrets with `{next_step}`. Then run each node's new script.")
    for warning in done.warnings:
        print(f"WARNING {warning}")


def _provisioning(done: "Restored", data: Path) -> str | None:
    """The command that makes the secrets that the backup lacked."""
    from hingewatch_services.operations.provisioning.folder import Folder
    from hingewatch_services.server.settings import load_server_file

    if done.has_secrets or not done.hub_files:
        return None
    folder = Folder(done.hub_files)
    if not folder.broker:
        return None
    embedded = [] if load_server_file(folder.settings).broker else ["--data", data]
    return shlex.join(map(str, ["hingewatch", "provision", folder / "server/buildings", "-o", folder.path, *embedded]))


def _say_left_out(things: list[str]) -> None:
    for thing in things:
        print(f"Left out of the backup: {thing}.")
