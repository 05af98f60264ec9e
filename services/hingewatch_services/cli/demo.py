"""`hingewatch demo`."""

import socket
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hingewatch_services.cli.common import AsJson, plain_errors, print_json, until_interrupted

if TYPE_CHECKING:
    from hingewatch_services.server.events.monitor import Change
    from hingewatch_services.server.settings import Settings


def demo(
    once: Annotated[bool, typer.Option("--once", help="One building, no browser, and exit after the alert.")] = False,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The pages' port; 0 takes any free one.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Shake example buildings in simulation, and watch the pages and the alerts."""
    say = partial(print, file=sys.stderr if as_json else sys.stdout, flush=True)
    with plain_errors(), until_interrupted(), tempfile.TemporaryDirectory(prefix="hingewatch-demo-") as data:
        _require_free(port)
        from hingewatch_services.server.settings import Settings

        show = _show_one if once else _show_all
        show(Settings(Path(data), broker_port=0, port=port), say, as_json)


def _require_free(port: int) -> None:
    """Before the wait for the simulation, and in this command's own terms."""
    from hingewatch import HingewatchError
    from hingewatch_services.server.listening import LOOPBACK

    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        raise HingewatchError(f"cannot listen on port {port} ({cause}); choose another with --port") from error


def _show_one(settings: "Settings", say: Callable[[str], None], as_json: bool) -> None:
    from hingewatch_services.operations.demo.once import first_alert
    from hingewatch_services.reports.terminal import print_alert, print_assessment

    change = first_alert(settings, say)
    if as_json:
        _print_as_json(change)
    elif change.assessment and change.alert:
        print_assessment(change.assessment, change.site.building.names)
        print_alert(change.alert.verdict, change.alert.title, change.alert.body)


def _show_all(settings: "Settings", say: Callable[[str], None], as_json: bool) -> None:
    from hingewatch_services.cli.unattended import output_apart
    from hingewatch_services.operations.demo.whole import run_whole

    def tell(change: "Change") -> None:
        if as_json:
            output.later(partial(_print_as_json, change))

    with output_apart() as output:
        run_whole(settings, lambda text: output.later(partial(say, text)), tell)


def _print_as_json(change: "Change") -> None:
    if change.assessment and change.alert:
        print_json(change.assessment.model_dump(mode="json") | {"alert": vars(change.alert)})
