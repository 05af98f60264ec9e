"""Trying the data's way out: the spool, the broker and the server."""

import json
import os
import queue
from collections.abc import Iterator

from hingewatch_edge.broker import Connection, Message
from hingewatch_edge.config import Config
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.expectations import mismatches
from hingewatch_edge.outcomes import Outcome
from hingewatch_edge.topics import verdict_topic
from hingewatch_edge.wire import station_of


def check_spool(config: Config) -> Outcome:
    """It makes nothing, since the agent may run as another user."""
    nearest = next(folder for folder in (config.spool, *config.spool.absolute().parents) if os.access(folder, os.F_OK))
    if nearest.is_dir() and os.access(nearest, os.W_OK):
        return Outcome("spool", "ok", str(config.spool))
    return Outcome(
        "spool", "failed", f"{nearest} is no folder that can be written", "Check `spool`, and who runs this."
    )


def check_broker(config: Config, sent: dict[str, float]) -> Iterator[Outcome]:
    verdicts = queue.SimpleQueue[Message]()
    try:
        with Connection(config.broker, subscriptions=[verdict_topic(config.address.building)], on_message=verdicts.put):
            if config.broker.password and not config.broker.tls:
                yield Outcome("broker", "warning", f"{config.broker} takes the password unencrypted", "Use mqtts://.")
            else:
                yield Outcome("broker", "ok", f"{config.broker} lets this node in")
            yield _server(config, sent, verdicts)
    except EdgeError as error:
        remedy = "Check the network and `broker`; if it refuses, `user` and `password`; for a certificate, `ca_file`."
        yield Outcome("broker", "failed", str(error), remedy)


def _server(config: Config, sent: dict[str, float], verdicts: queue.SimpleQueue[Message]) -> Outcome:
    building, node = config.address
    if "/" in (user := config.broker.user or "") and user != f"{building}/{node}":
        found = f"the account {user} may not send as {node} of {building}"
        return Outcome("server", "failed", found, "Use the file that `provision` wrote for this node.")
    try:
        channels = json.loads(verdicts.get(timeout=2).payload)["channels"]
        expected = {channel: float(scale) for channel, scale in channels.items() if station_of(channel) == node}
    except (queue.Empty, ValueError, LookupError, TypeError, AttributeError):
        return Outcome("server", "warning", f"none is watching {building}", "Check `building`, or start the server.")
    if not expected:
        remedy = "Check `node`, or add it to the building file."
        return Outcome("server", "failed", f"{building} has no node {node}", remedy)
    if sent and (wrong := next(mismatches(sent, expected), None)):
        return Outcome("server", "failed", wrong, "Correct `network` or [source] here, or the building file.")
    return Outcome("server", "ok", f"it expects {node} of {building}")
