"""`hingewatch alert-test`."""

from concurrent.futures import ThreadPoolExecutor

import typer

from hingewatch_services.cli.common import AsJson, ConfigFile, Notify, plain_errors, print_json


def alert_test(config: ConfigFile = None, notify: Notify = None, as_json: AsJson = False) -> None:
    """Send a test message to every address of every recipient. The exit status is 1 if any does not take it."""
    with plain_errors():
        from hingewatch import HingewatchError
        from hingewatch.basics.catalogue import say
        from hingewatch_services.server.alerts.channels import Channel, channels_of
        from hingewatch_services.server.alerts.notice import Alert
        from hingewatch_services.server.settings import load_server_file

        if not (channels := channels_of(load_server_file(config, notify))):
            raise HingewatchError("there is no recipient; give --config or --notify")

    def try_out(channel: Channel) -> bool:
        title, body = (say(key, channel.language) for key in ("alerts.test_title", "alerts.test"))
        return channel.send(Alert("maintenance", "" if channel.short_limit else title, body))

    with ThreadPoolExecutor(len(channels)) as pool:
        taken = dict(zip(channels, pool.map(try_out, channels), strict=True))
    if as_json:
        print_json({"channels": [{"name": one.name, "address": one.address, "ok": ok} for one, ok in taken.items()]})
    else:
        for channel, ok in taken.items():
            name = ", ".join(filter(None, (channel.name, channel.address)))
            print(f"{name}: {'took the message' if ok else 'FAILED; check its URL and the network'}")
    raise typer.Exit(0 if all(taken.values()) else 1)
