"""Trying the data's way out: the spool, the broker and the server."""

import os
import queue
from collections.abc import Iterator

from hingewatch_edge.broker import Connection, Message
from hingewatch_edge.check_outcomes import Outcome
from hingewatch_edge.config import Config
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.expectations import expected_scales, mismatches
from hingewatch_edge.topics import verdict_topic
from hingewatch_edge.wire import is_seed_id, station_of


def check_spool(config: Config) -> Outcome:
    """It makes nothing, since the agent may run as another user."""
    nearest = next(folder for folder in (config.spool, *config.spool.absolute().parents) if os.access(folder, os.F_OK))
    if nearest.is_dir() and os.access(nearest, os.W_OK):
        return Outcome("spool", "ok", str(config.spool))
    found = f"{nearest} is no folder that can be written"
    return Outcome("spool", "failed", found, "Check `spool`, and who runs this.")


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
        scales = expected_scales(verdicts.get(timeout=2).payload)
    except queue.Empty:
        scales = None
    if scales is None:
        return Outcome("server", "warning", f"none is watching {building}", "Check `building`, or start the server.")
    expected = {name: scale for name, scale in scales.items() if is_seed_id(name) and station_of(name) == node}
    if not expected:
        remedy = "Check `node`, or add it to the building file."
        return Outcome("server", "failed", f"{building} has no node {node}", remedy)
    if wrong := next(mismatches(sent, expected), None):
        return Outcome("server", "failed", wrong, "Correct `network` or [source] here, or the building file.")
    if config.recorder and (unsent := sorted(expected.keys() - config.recorder.channels)):
        found = f"the building file expects {', '.join(unsent)} too"
        return Outcome("server", "failed", found, "Correct `channels` here, or the building file.")
    if config.recorder and (unknown := sorted(config.recorder.channels - expected.keys())):
        found = f"the building file does not list {', '.join(unknown)}"
        return Outcome("server", "warning", found, "Add them to it, or take them out of `channels`.")
    return Outcome("server", "ok", f"it expects {node} of {building}")
