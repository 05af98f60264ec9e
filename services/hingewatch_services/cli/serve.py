"""`hingewatch serve`."""

import gc
import os
import re
import threading
from functools import partial
from typing import Annotated

import typer

from hingewatch_services.cli.common import (
    BROKER_HELP,
    AsJson,
    BuildingFiles,
    ConfigFile,
    Database,
    DataFolder,
    Notify,
    Scheduler,
    plain_errors,
    print_json,
)
from hingewatch_services.cli.unattended import awaiting_a_signal, output_apart

_MOST_NAMED = 5


def _parse_share(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,3})/(\d{1,3})", text)
    if not (found and 1 <= int(found[1]) <= int(found[2])):
        raise typer.BadParameter("expected K/N with K from 1 to N, such as 2/3", param_hint="--share")
    return int(found[1]), int(found[2])


def serve(
    buildings: BuildingFiles,
    data: DataFolder,
    broker: Annotated[
        str | None, typer.Option(metavar="URL", help=f"{BROKER_HELP} Without it, an embedded broker starts.")
    ] = None,
    broker_port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="The embedded broker's port; 1883 if that is free.")
    ] = None,
    host: Annotated[
        str, typer.Option(help="Where to listen. Beyond loopback it needs a token or accounts.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The HTTP port.")] = 8000,
    notify: Notify = None,
    config: ConfigFile = None,
    database: Database = None,
    scheduler: Scheduler = None,
    share: Annotated[
        str | None, typer.Option(metavar="K/N", help="Watch only the Kth of N shares of the buildings.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Watch buildings: detect earthquakes, assess them, and alert."""
    if broker and broker_port is not None:
        raise typer.BadParameter("it is for the embedded broker, which --broker replaces", param_hint="--broker-port")
    own_share = None if share is None else _parse_share(share)
    wait_for_a_signal = awaiting_a_signal()
    with plain_errors(), output_apart() as output:
        from hingewatch_services.reports.terminal import print_alert
        from hingewatch_services.server.env_file import TOKEN
        from hingewatch_services.server.events.monitor import Change
        from hingewatch_services.server.roster import RosterFiles
        from hingewatch_services.server.settings import Settings, load_server_file
        from hingewatch_services.server.store.folder import OTHERS
        from hingewatch_services.server.wiring import serving
        from hingewatch_services.server.wiring.settings_file import SettingsFile

        ready = threading.Event()

        def show(change: Change) -> None:
            if alert := change.alert:
                ready.wait(5)  # programs expect the first line to say where the server is
                drill = bool(change.event and change.event.drill)
                line = {"building": change.site.building.id, "drill": drill, **vars(alert)}
                if as_json:
                    output.later(partial(print_json, line))
                else:
                    output.later(partial(print_alert, alert.verdict, alert.title, alert.body))

        os.umask(OTHERS)
        files = RosterFiles(buildings, data, is_shared=bool(share))
        followed = SettingsFile(config, notify, database, broker, data) if config else None
        file = followed.at_start(files.roster.known_ids) if followed else load_server_file(None, notify, database)
        token = os.environ.get(TOKEN)
        outside = file.outside_broker(broker)
        settings = Settings(data, file, outside, broker_port, host, port, token, scheduler, own_share)
        with serving(files, settings, show, followed) as running:
            # The collector would take a tenth of the intake's time, walking what lives for ever.
            gc.freeze()
            gc.set_threshold(20_000)
            if as_json:
                where = {"url": running.url, "broker": str(running.broker), "buildings": running.buildings}
                output.later(partial(print_json, where))
            else:
                count = len(running.buildings)
                names = ", ".join(running.buildings) if 0 < count <= _MOST_NAMED else f"{count} buildings"
                output.later(partial(print, f"Watching {names} through {running.broker}. Pages: {running.url}"))
            ready.set()
            wait_for_a_signal()
