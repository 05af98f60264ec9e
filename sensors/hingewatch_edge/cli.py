"""The `hingewatch-edge` command."""

import argparse
import json
import logging
import os
import signal
import sys
import threading
from contextlib import closing
from pathlib import Path

from hingewatch_edge.errors import EdgeError
from hingewatch_edge.output import outlast_closed_pipes
from hingewatch_edge.version import VERSION

_COMMANDS = {
    "run": "Stream the sensor to the broker, keeping every sample until the server has stored it.",
    "check": "Try the sensor, its mounting, the clock and the broker. Stop the agent first.",
    "resend": "Put the data that the server refused back into the backlog. Stop the agent first.",
}


def main() -> None:
    outlast_closed_pipes()
    parser = argparse.ArgumentParser(
        "hingewatch-edge", description="Hingewatch's agent for a floor's sensor or a recorder."
    )
    parser.add_argument("--version", action="version", version=f"hingewatch-edge {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        command.add_argument("config", type=Path, metavar="CONFIG", help="The agent's file (TOML).")
        if name == "run":
            command.add_argument(
                "more", type=Path, nargs="*", metavar="MORE", help="Those of a recorder's other stations."
            )
        command.add_argument("--json", action="store_true", help="Put JSON alone on standard output.")
    given = parser.parse_args()
    more = getattr(given, "more", [])
    logging.basicConfig(format="%(levelname)s %(threadName)s: %(message)s" if more else "%(levelname)s %(message)s")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads: its threads would only cost memory
    try:
        if given.command == "run":
            _run([given.config, *more], given.json)
        elif given.command == "check":
            _check(given.config, given.json)
        else:
            _resend(given.config, given.json)
    except EdgeError as error:
        print(f"hingewatch-edge: {error}", file=sys.stderr)
        sys.exit(2)


def _run(paths: list[Path], as_json: bool) -> None:
    from hingewatch_edge.agent import Agent
    from hingewatch_edge.config import load_config
    from hingewatch_edge.watchdog import run_agents

    configs = [load_config(path) for path in paths]
    stopping = threading.Event()
    agents = [Agent(config) for config in configs]
    for stop in (signal.SIGINT, signal.SIGTERM):
        # Setting an event takes a lock that the interrupted thread may hold.
        signal.signal(stop, lambda *_: threading.Thread(target=stopping.set).start())
    for config in configs:
        topic, broker = config.address.topic("data"), str(config.broker)
        started = json.dumps({"topic": topic, "broker": broker}) if as_json else f"Streaming to {topic} at {broker}."
        print(started, flush=True)
    run_agents(agents, stopping)


def _resend(path: Path, as_json: bool) -> None:
    from hingewatch_edge.config import load_config
    from hingewatch_edge.spool import Spool

    config, count = load_config(path), 0
    try:
        if config.spool.is_dir():  # none is made, since the agent may run as another user
            with closing(Spool(config.spool, config.spool_bytes)) as spool:
                count = spool.offer_again()
    except OSError as error:
        raise EdgeError(f"{config.spool}: cannot be changed: {error.strerror}") from error
    print(json.dumps({"messages": count}) if as_json else f"{count} messages will go again when the agent runs.")


def _check(path: Path, as_json: bool) -> None:
    from hingewatch_edge.check import run_checks
    from hingewatch_edge.check_outcomes import as_text, have_passed
    from hingewatch_edge.config import load_config

    outcomes, sensors = run_checks(load_config(path))
    passed = have_passed(outcomes)
    if as_json:
        print(json.dumps({"ok": passed, "checks": [outcome._asdict() for outcome in outcomes], "sensors": sensors}))
        return
    print(as_text(outcomes))
    conclusion = "Ready." if passed else "Not ready."
    if sensors:
        has_scales = all(sensor["scale"] for sensor in sensors)
        lacking = "this floor's number" if has_scales else "each channel's floor and scale"
        conclusion += f" For the building file, with {lacking}:"
    print(f"\n{conclusion}")
    for sensor in sensors:
        lines = (f"{key} = {'?' if value is None else json.dumps(value)}" for key, value in sensor.items())
        print("\n[[sensors]]\nfloor = ?", *lines, sep="\n")
