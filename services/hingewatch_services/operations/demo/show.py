"""Playing the demo's earthquakes to a server."""

import threading
import time
from contextlib import suppress

from hingewatch import Building, Record
from hingewatch.basics.times import utc_time
from hingewatch_edge.broker import Broker
from hingewatch_edge.errors import EdgeError
from hingewatch_services.operations.demo import scenario
from hingewatch_services.operations.replay import replay

_SPEED = 3.0
_QUIET_S = 300


def play(building: Building, records: list[Record], broker: Broker, *, live: bool) -> None:
    """In the background: live, or at once as yesterday's earthquake. The sensors then go on with quiet data."""

    def run() -> None:
        with suppress(EdgeError):  # the server has stopped
            # Played faster than life, it starts in the past so as to end now.
            start = round(time.time() - (records[0].end * (1 - 1 / _SPEED) if live else 86400))
            done = replay(building, records, broker, speed=_SPEED * live, start=utc_time(start), real=True)
            start_at = done.end if live else utc_time(round(time.time()))
            while True:
                start_at = replay(
                    building, scenario.quiet_after(records, _QUIET_S), broker, start=start_at, real=True
                ).end

    threading.Thread(target=run, daemon=True).start()
