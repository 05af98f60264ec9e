"""The short demo: one building, one earthquake, as fast as the server takes it."""

import queue
import time
from collections.abc import Callable

from hingewatch.basics.times import utc_time
from hingewatch_services.operations.demo import scenario
from hingewatch_services.operations.replay import replay
from hingewatch_services.server.events.monitor import Change
from hingewatch_services.server.settings import Settings
from hingewatch_services.server.wiring import serving


def first_alert(settings: Settings, say: Callable[[str], None]) -> Change:
    """The first that comes with an assessment."""
    say("Simulating an earthquake under an example building…")
    office = scenario.office()
    changes = queue.SimpleQueue[Change]()
    records = scenario.earthquakes(office, scenario.MAIN_SHOCK)
    with serving([office], settings, changes.put) as running:
        say(f"Streaming {len(records)} channels through {running.broker}. The page is at {running.url}")
        start = utc_time(round(time.time() - records[0].end))
        replay(office, records, running.broker, speed=0, start=start, real=True)
        while not (change := changes.get()).assessment:
            pass
        return change
