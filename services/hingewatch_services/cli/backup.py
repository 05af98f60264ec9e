"""`hingewatch backup` and `hingewatch restore`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from hingewatch_services.cli.common import AsJson, ConfigFile, Database, DataFolder, plain_errors, print_json, writing

Archive = Annotated[Path, typer.Argument(metavar="FILE.tar", help="The backup.")]


def backup(
    archive: Archive, data: DataFolder, config: ConfigFile = None, database: Database = None, as_json: AsJson = False
) -> None:
    """Save the database and the waveforms in one file. The server may keep running."""
    with plain_errors(), writing(archive):
        from hingewatch_services.operations.backup import back_up
        from hingewatch_services.server.settings import load_server_file

        _report(back_up(data, load_server_file(config, None, database).database, archive), archive, as_json)


def restore(
    archive: Archive, data: DataFolder, config: ConfigFile = None, database: Database = None, as_json: AsJson = False
) -> None:
    """Fill a new data folder, and an empty database of either kind, from a backup."""
    with plain_errors(), writing(data):
        from hingewatch_services.operations.backup import restore
        from hingewatch_services.server.settings import load_server_file
        from hingewatch_services.server.store.folder import OTHERS

        os.umask(OTHERS)
        _report(restore(archive, data, load_server_file(config, None, database).database), data, as_json)


def _report(files: int, target: Path, as_json: bool) -> None:
    if as_json:
        print_json({"files": files, "into": str(target)})
    else:
        print(f"Wrote {files} files into {target}.")
