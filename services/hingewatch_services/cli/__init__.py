"""The `hingewatch` command. Each command imports its heavy libraries when it runs, so that --help is quick."""

import logging
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from hingewatch_edge.output import outlast_closed_pipes
from hingewatch_edge.version import VERSION
from hingewatch_services.cli.account import account_app
from hingewatch_services.cli.alert_test import alert_test
from hingewatch_services.cli.assess import assess
from hingewatch_services.cli.backup import backup, restore
from hingewatch_services.cli.batch import batch
from hingewatch_services.cli.beam_tools import energy, fatigue, limit
from hingewatch_services.cli.commission import commission
from hingewatch_services.cli.demo import demo
from hingewatch_services.cli.doctor import doctor
from hingewatch_services.cli.frame_tools import model, stability
from hingewatch_services.cli.help import Command, Group
from hingewatch_services.cli.init import init
from hingewatch_services.cli.provision import provision
from hingewatch_services.cli.read import read
from hingewatch_services.cli.replay import replay
from hingewatch_services.cli.serve import serve
from hingewatch_services.cli.simulate import ida, simulate
from hingewatch_services.cli.upkeep import change_secret, renew_certificate, replace_sensor, retire
from hingewatch_services.cli.validate import validate

app = typer.Typer(
    cls=Group,
    help="After an earthquake: from floor accelerations to beam-end damage, and whether people may stay.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
_OPERATOR = "For the operator of the server"
_COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "For a building's manager": (demo, assess, alert_test),
    "For the installer": (init, commission, provision, doctor, replay, replace_sensor),
    _OPERATOR: (serve, backup, restore, renew_certificate, change_secret, retire),
    "For the engineer": (model, simulate, ida, stability, energy, limit, fatigue),
    "For a laboratory": (read, validate, batch),
}
for panel, commands in _COMMANDS.items():
    for command in commands:
        app.command(cls=Command, rich_help_panel=panel)(command)
app.add_typer(account_app, name="account", rich_help_panel=_OPERATOR)


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"hingewatch {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    outlast_closed_pipes()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and the cores go to workers
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    for indiscreet in ("apprise", "urllib3"):  # their messages can quote URLs, which hold secrets
        logging.getLogger(indiscreet).setLevel(logging.CRITICAL)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace", line_buffering=True)
    app(prog_name="hingewatch")
