"""`hingewatch doctor`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from hingewatch_services.cli.common import AsJson, ConfigFile, Database, plain_errors, print_json


def doctor(
    url: Annotated[str | None, typer.Option(help="The server's; by default that of --data, or port 8000 here.")] = None,
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="The server's data folder.")] = None,
    config: ConfigFile = None,
    broker: Annotated[str | None, typer.Option(metavar="URL", help="Tried if the server does not answer.")] = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Say what is wrong with a running installation, and what to do. The exit status is 1 if a check fails."""
    if url and not url.startswith(("http://", "https://")):
        raise typer.BadParameter("expected http://host:port or https://host:port", param_hint="--url")
    with plain_errors():
        from hingewatch_edge.check_outcomes import as_text, have_passed
        from hingewatch_services.operations.doctor import examine, settings_in_use
        from hingewatch_services.operations.locating import server_address
        from hingewatch_services.server.env_file import TOKEN

        file = settings_in_use(config, data, database)
        url = url or server_address(data, file)
        outcomes = list(examine(url, os.environ.get(TOKEN), file, file.outside_broker(broker)))
    if as_json:
        print_json({"ok": have_passed(outcomes), "checks": [outcome._asdict() for outcome in outcomes]})
    else:
        print(as_text(outcomes))
    raise typer.Exit(0 if have_passed(outcomes) else 1)
