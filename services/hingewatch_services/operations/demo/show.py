"""Playing the demo in real time: quiet, an earthquake, its aftershock, and quiet again."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

from hingewatch.basics.arrays import Array
from hingewatch_edge.broker import Broker
from hingewatch_services.operations.demo.portfolio import Example
from hingewatch_services.operations.demo.shocks import simulate
from hingewatch_services.operations.demo.simulated_nodes import Nodes
from hingewatch_services.workers.local import LocalPool

QUIET_FIRST_S, AFTERSHOCK_AFTER_S = 30, 240
_WARNING_S = 5
_BACKLOG_S, _BACKLOG_PACKET_S = 150, 30
"""The second opinion compares the quiet after an earthquake with two minutes before it."""
_IDLE_PACKET_S = 4
"""Longer packets cost less. While the ground may shake they are a second long."""
_SHAKING_S = 90


def play(
    examples: Sequence[Example], broker: Broker, say: Callable[[str], None], on_streaming: Callable[[], None]
) -> None:
    """Until it is interrupted."""
    live = [example for example in examples if example.ground]
    with ExitStack() as stack:
        # Other processes simulate, so that the pages answer meanwhile.
        threads = stack.enter_context(ThreadPoolExecutor(1))
        pool = LocalPool()
        stack.callback(pool.close)
        buildings = [Nodes(example.building, broker, stack) for example in live]
        player = _Player(buildings)
        on_streaming()
        simulated = threads.submit(_simulate_all, pool, live)
        player.play_until(player.now + QUIET_FIRST_S - _WARNING_S)
        if not simulated.done():
            say("The earthquake is still being simulated, and will come when that is done.")
        while not simulated.done():
            player.play_until(player.now + 1)
        pool.close()

        main_shock = player.now + _WARNING_S
        aftershock = main_shock + AFTERSHOCK_AFTER_S
        for nodes, shocks in zip(buildings, simulated.result(), strict=True):
            nodes.expect(shocks[0], main_shock)
            nodes.expect(shocks[1], aftershock)
        for at, what in ((main_shock, "The earthquake"), (aftershock, "The aftershock")):
            player.play_until(at - _WARNING_S, _IDLE_PACKET_S)
            say(f"{what} begins in {_WARNING_S} seconds. Watch the page.")
            player.play_until(at + _SHAKING_S)
        say("No more shocks will come. The pages stay up until Ctrl-C.")
        player.play_until(math.inf, _IDLE_PACKET_S)


def _simulate_all(pool: LocalPool, examples: Sequence[Example]) -> list[list[Array]]:
    return [pool.run(partial(simulate, one.building), one.ground) for one in examples if one.ground]


class _Player:
    def __init__(self, buildings: Sequence[Nodes]) -> None:
        self._buildings = buildings
        present = math.floor(time.time())
        self.now = present - _BACKLOG_S
        """Up to when the samples have been sent."""
        self.play_until(present, _BACKLOG_PACKET_S)

    def play_until(self, end: float, packet_s: int = 1) -> None:
        while self.now < end:
            start, self.now = self.now, int(min(self.now + packet_s, end))
            time.sleep(min(max(self.now - time.time(), 0), packet_s))
            for nodes in self._buildings:
                nodes.send(start, self.now)
