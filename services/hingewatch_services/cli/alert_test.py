"""`hingewatch alert-test`."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hingewatch_services.cli.common import AsJson, ConfigFile, Database, Notify, plain_errors, print_json

if TYPE_CHECKING:
    from pydantic import SecretStr

    from hingewatch_services.server.alerts.channels import Channel


def alert_test(
    config: ConfigFile = None,
    notify: Notify = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The server's folder, so that the monthly report shows the test.")
    ] = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Send a test message to every address of every recipient. The exit status is 1 if any does not take it."""
    with plain_errors():
        from hingewatch import HingewatchError
        from hingewatch.basics.catalogue import say
        from hingewatch_services.operations.locating import require_data_folder
        from hingewatch_services.server.alerts.channels import channels_of
        from hingewatch_services.server.alerts.notice import Alert
        from hingewatch_services.server.settings import load_server_file

        file = load_server_file(config, notify, database)
        channels = channels_of(file)
        if not channels:
            raise HingewatchError("there is no recipient; give --config or --notify")
        if data:
            require_data_folder(data)

    def try_out(channel: "Channel") -> bool:
        title, body = (say(key, channel.language) for key in ("alerts.test_title", "alerts.test"))
        return channel.send(Alert("maintenance", "" if channel.short_limit else title, body))

    with ThreadPoolExecutor(len(channels)) as pool:
        taken = dict(zip(channels, pool.map(try_out, channels), strict=True))
    if as_json:
        print_json({"channels": [_facts(channel) | {"ok": ok} for channel, ok in taken.items()]})
    else:
        for channel, ok in taken.items():
            facts = _facts(channel)
            wait = f"after {facts['after_minutes']:g} min" if facts["after_minutes"] else None
            name = ", ".join(filter(None, (channel.name, facts["recipient_name"], channel.address, wait)))
            print(f"{name}: {'took the message' if ok else 'FAILED; check its URL and the network'}")
    if data:
        with plain_errors():
            _record(data, file.database, {channel.key: ok for channel, ok in taken.items()})
    raise typer.Exit(0 if all(taken.values()) else 1)


def _facts(channel: "Channel") -> dict[str, Any]:
    return {
        "name": channel.name,
        "address": channel.address,
        "recipient_name": channel.given_name,
        "after_minutes": min(recipient.after_minutes for recipient in channel.recipients),
    }


def _record(data: Path, url: "SecretStr | None", delivered: dict[str, bool]) -> None:
    from sqlalchemy.exc import DBAPIError

    from hingewatch import HingewatchError
    from hingewatch_services.server.store.database import open_database
    from hingewatch_services.server.store.months import save_channel_tests

    try:
        with open_database(data, url).begin() as connection:
            save_channel_tests(connection, delivered, time.time())
    except DBAPIError as error:
        raise HingewatchError(f"the test was sent, but cannot be recorded: {error.orig}") from None
