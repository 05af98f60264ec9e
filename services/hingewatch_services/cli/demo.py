"""`hingewatch demo`."""

import queue
import sys
import tempfile
import threading
import time
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from hingewatch_services.cli.common import AsJson, plain_errors, print_json, until_interrupted


def demo(
    once: Annotated[bool, typer.Option("--once", help="One building, no browser, and exit after the alert.")] = False,
    as_json: AsJson = False,
) -> None:
    """Shake an example building in simulation, and watch the alert come out."""

    def say(text: str) -> None:
        print(text, file=sys.stderr if as_json else sys.stdout)

    say("Simulating an earthquake under an example building…")
    with plain_errors(), until_interrupted(), tempfile.TemporaryDirectory(prefix="hingewatch-demo-") as data:
        from hingewatch.basics.times import utc_time
        from hingewatch_services.operations.demo import scenario
        from hingewatch_services.operations.demo.show import play
        from hingewatch_services.operations.replay import replay
        from hingewatch_services.reports.terminal import print_alert, print_assessment
        from hingewatch_services.server.events.monitor import Change
        from hingewatch_services.server.settings import Settings
        from hingewatch_services.server.wiring import serving

        office = scenario.office()
        records = scenario.earthquakes(office, scenario.MAIN_SHOCK, *[scenario.AFTERSHOCK] * (not once))
        others = {} if once else {scenario.neighbour(name): size for name, size in scenario.EARLIER_SHOCKS.items()}
        earlier = {building: scenario.earthquakes(building, size) for building, size in others.items()}
        changes = queue.SimpleQueue[Change]()
        with serving([office, *others], Settings(Path(data), broker_port=0), changes.put) as running:
            say(f"Streaming {len(records)} channels through {running.broker}. The page is at {running.url}")
            if once:
                start = utc_time(round(time.time() - records[0].end))
                replay(office, records, running.broker, speed=0, start=start, real=True)
            else:
                for building, own in (*earlier.items(), (office, records)):
                    play(building, own, running.broker, live=building is office)
                say("The office shakes in a few seconds, and an aftershock follows. Ctrl-C ends the demo.")
                # A text-mode browser would hold the call until it is closed.
                threading.Thread(target=webbrowser.open, args=(running.url,), daemon=True).start()
            while True:
                change = changes.get()
                if change.site.building.id != office.id or not change.alert or not change.assessment:
                    continue
                if as_json:
                    print_json(change.assessment.model_dump(mode="json") | {"alert": vars(change.alert)})
                else:
                    if once:
                        print_assessment(change.assessment)
                    print_alert(change.alert.verdict, change.alert.title, change.alert.body)
                if once:
                    return
