"""The process that systemd watches: one agent, or one for each station of a recorder."""

import os
import socket
import threading
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress

from hingewatch_edge.agent import Agent

_WATCHDOG_S = 1.0


def run_agents(agents: Sequence[Agent], stopping: threading.Event) -> None:
    """If one fails all stop, and if one hangs the watchdog is starved, so that systemd starts them again."""
    with ThreadPoolExecutor(len(agents)) as pool:
        running = [pool.submit(agent.run, stopping) for agent in agents]
        _tell_systemd("READY=1")
        told_at = 0.0
        while not wait(running, _WATCHDOG_S, FIRST_COMPLETED).done:
            if all(agent.turned_at > told_at for agent in agents):
                told_at = time.monotonic()
                _tell_systemd("WATCHDOG=1")
        stopping.set()
    for one in running:
        one.result()


def _tell_systemd(news: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel, suppress(OSError):
            if address.startswith("@"):  # systemd's way to write an abstract socket
                address = "\0" + address[1:]
            channel.sendto(news.encode(), socket.MSG_DONTWAIT, address)
