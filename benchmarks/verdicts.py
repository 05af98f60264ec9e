"""How soon the verdicts of 10-storey buildings reach people: `benchmarks/verdicts.py [BUILDINGS [DUCTILITY...]]`.

The buildings stream in real time, and are all shaken at once. Alerts are timed at a webhook, the retained verdict at
an MQTT subscriber, and a lone building's page in Chromium.
"""

import json
import sys
import time
from collections import Counter
from contextlib import ExitStack, contextmanager

import numpy as np
from city import RATE, Nodes, city, messages, shaken_building
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from playwright.sync_api import sync_playwright

from hingewatch import Condition, Record
from hingewatch.assessment import Context, assess_with
from hingewatch.basics.findings import severity
from hingewatch.verdict.so_far import so_far
from support.processes import Webhook, serve, system_program
from support.simulated import end_of_strong_shaking

LEAD_IN_S, LIVE_LEAD_IN_S = 60, 8
ELASTIC, YIELDING, BREAKING = 0.3, 1.4, 5
_NOTE_THE_COLOURS = """
    window.colours = [];
    const live = document.getElementById("live");
    const note = () => colours.push([Date.now() / 1000, live.querySelector("[data-verdict]").dataset.verdict]);
    new MutationObserver(note).observe(live, {childList: true, subtree: true});
"""


class Alerts(list):
    """Each as its time, its building and its colour."""

    def append(self, alert):
        words = alert["title"].partition(" (")[0].split()  # a follow-up says what it is in brackets
        super().append((time.time(), words[-1], words[-2].strip(":").lower()))


@contextmanager
def retained_verdicts(broker):
    """Gives the same as `Alerts`, and when each building's verdict became final."""
    heard, final_at = [], {}

    def hear(_client, _data, message):
        status = json.loads(message.payload)
        if status["events"]:
            heard.append((time.time(), status["id"], status["verdict"]))
        if status["events"] and status["final"]:
            final_at.setdefault(status["id"], time.time())

    client = Client(CallbackAPIVersion.VERSION2)
    client.on_message = hear
    client.connect("127.0.0.1", broker.port)
    client.subscribe("hingewatch/v1/+/verdict")
    client.loop_start()
    yield heard, final_at
    client.disconnect()


@contextmanager
def open_page(url):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=system_program("chromium", package="chromium")).new_page()
        page.goto(url)
        page.evaluate(f"() => {{{_NOTE_THE_COLOURS}}}")
        yield page


def when_shown(building, counts, until_s):
    """By colour, the first tenth of a second at which the samples so far give it."""
    shown = {}
    for end_s in np.arange(LEAD_IN_S + 3, until_s, 0.1):
        window = slice((LEAD_IN_S - 10) * RATE, round(end_s * RATE))
        records = [Record(channel, 0.0, RATE, samples[window]) for channel, samples in counts.items()]
        verdict = so_far(building, assess_with(building, records, None, Context(goes_on=True)), Condition()).verdict
        if verdict in ("yellow", "red"):
            shown.setdefault(verdict, end_s)
        if verdict == "red":
            break
    return shown


def first_times(told, at_least):
    """By building, when it was first told that colour or a graver one."""
    first = {}
    for at, name, colour in told:
        if severity(colour) >= severity(at_least):
            first.setdefault(name, at)
    return list(first.values())


def after(moment, times):
    waits = np.array(list(times)) - moment
    if len(waits) < 2:
        return f"{waits[0]:.1f} s" if len(waits) else "never"
    return f"{waits.min():.1f} to {waits.max():.1f} s (median {np.median(waits):.1f}, {len(waits)} buildings)"


def measure(count, ductility):
    case, building, counts = shaken_building(10, ductility, strong_s=20, quiet_before_s=LEAD_IN_S, quiet_after_s=90)
    end_s, seconds = end_of_strong_shaking(case), len(case.records[0].samples) // RATE
    shown = when_shown(building, counts, end_s) if ductility > 1 else {}
    with ExitStack() as stack:
        broker, data, files = stack.enter_context(city(building, count))
        hook = stack.enter_context(Webhook())
        hook.alerts, nodes, live = Alerts(), Nodes(broker, files), LEAD_IN_S - LIVE_LEAD_IN_S
        server = stack.enter_context(serve(*files, "--data", data, "--broker", broker.url, "--notify", hook.url))
        retained, final_at = stack.enter_context(retained_verdicts(broker))
        page = stack.enter_context(open_page(f"{server.url}/buildings/b0")) if count == 1 else None
        start = round(time.time()) - live
        for second in range(live):
            nodes.send(messages(counts, second, start + second))
        nodes.wait_until_stored()
        began, behind = time.time() - live, []
        for _ in nodes.stream(counts, range(live, seconds), start, began):
            behind.append((nodes.sent - nodes.confirmed) / count / 11)
            if len(final_at) == count:
                break
        places = {"alert": hook.alerts, "MQTT": retained}
        if page:
            places["page"] = [(at, "b0", colour) for at, colour in page.evaluate("colours")]
        (event,) = server.get("/api/v1/buildings/b0/events").json()
        finals = Counter(status["verdict"] for status in server.get("/api/v1/buildings").json())

    faint_s = np.datetime64(event["shaking_end"].rstrip("Z"), "s").astype(int) - start
    print(f"{count} at μ {ductility}: {dict(finals)}; at most {max(behind):.1f} s of data unconfirmed")
    for colour, shown_s in shown.items():
        for place, told in places.items():
            print(
                f"  {colour}, {place}, after the samples show it: {after(began + shown_s, first_times(told, colour))}"
            )
    print(f"  first alert, after the strong shaking: {after(began + end_s, first_times(hook.alerts, 'green'))}")
    print(f"  final, after the sway is faint: {after(began + faint_s, final_at.values())}")
    print(f"  final, after the strong shaking: {after(began + end_s, final_at.values())}", flush=True)


if __name__ == "__main__":
    runs = [(1, ELASTIC), (1, YIELDING), (1, BREAKING), (100, ELASTIC), (100, YIELDING)]
    if len(sys.argv) > 1:
        runs = [(int(sys.argv[1]), float(ductility)) for ductility in sys.argv[2:] or (ELASTIC, YIELDING)]
    for run in runs:
        measure(*run)
