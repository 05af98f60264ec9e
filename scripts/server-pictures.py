"""Takes the pictures of the trend, the monthly report and the lobby display anew, into docs/pictures:

    PYTHONPATH=tests python scripts/server-pictures.py

The demo's office gets a made-up past, and is then shaken in real time. It needs the tests' tools, and Debian's
chromium and fonts-noto-cjk.
"""

import io
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from hingewatch import Building
from hingewatch_edge.broker import Broker
from hingewatch_services.operations.demo.portfolio import examples
from hingewatch_services.operations.demo.shocks import simulate
from hingewatch_services.operations.demo.simulated_nodes import Nodes
from hingewatch_services.server.monthly.month import Month
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.months import MonthTally, add_tally
from hingewatch_services.server.store.readings import HOUR_S, save_reading
from hingewatch_services.server.store.stretches import save_stretches
from support.files import as_toml
from support.processes import PATIENCE_S, eventually, serve
from support.readings import weathered
from support.servers import Mailbox

PICTURES = Path(__file__).resolve().parents[1] / "docs/pictures"
DESK, WALL = {"width": 1100, "height": 900}, {"width": 1280, "height": 720}
DAY_S, PAST_DAYS = 24 * HOUR_S, 120
BLACKOUT_S, SILENT_FLOOR, SILENCE_S = 9000, 2, 25 * HOUR_S


def make_up_a_past(building: Building, data: Path, month: Month, now: int) -> None:
    """Hourly readings in all weathers. In that month there was a blackout, and one floor was silent for a day."""
    first = now // HOUR_S * HOUR_S - PAST_DAYS * DAY_S
    start, end = int(month.start(building.time_zone)), int(month.end(building.time_zone))
    blackout = start + 10 * DAY_S + 7 * HOUR_S
    tally = MonthTally(last_look=end)
    for sensor in building.sensors:
        own = tally.sensor(sensor.channel, start)
        own.heard_s = end - start - BLACKOUT_S
        if sensor.floor == SILENT_FLOOR:
            own.add_trouble("silent", SILENCE_S, start + 20 * DAY_S)
    with open_database(data).begin() as connection:
        for reading in weathered(building, PAST_DAYS, start=first):
            save_reading(connection, building.id, reading)
        save_stretches(connection, building.id, [(first, blackout), (blackout + BLACKOUT_S, now)])
        add_tally(connection, building.id, str(month), tally)


@contextmanager
def streaming(building: Building, broker: str, since: int) -> Iterator[Nodes]:
    stopping = threading.Event()

    def stream() -> None:
        sent = since
        while not stopping.wait(1):
            until = min(int(time.time()), sent + 30)
            if until > sent:
                nodes.send(sent, until)
                sent = until

    with ExitStack() as stack:
        nodes = Nodes(building, Broker.parse(broker), stack)
        thread = threading.Thread(target=stream)
        thread.start()
        stack.callback(thread.join)
        stack.callback(stopping.set)
        yield nodes


def save(name: str, page: Page, down_to: str) -> None:
    """From the top of the page to the foot of one element, with a palette, which makes the file far smaller."""
    last = page.locator(down_to).first.bounding_box()
    whole = Image.open(io.BytesIO(page.screenshot(full_page=True, animations="disabled"))).convert("RGB")
    picture = whole.crop((0, 0, whole.width, min(round(last["y"] + last["height"]) + 8, whole.height)))
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        PICTURES / f"{name}.png", optimize=True
    )


def take_pictures(page: Page, folder: Path, recipient: str) -> None:
    office = examples()[0]
    building, now = office.building, int(time.time())
    month, shock = Month.at(now, building.time_zone).shifted(-1), simulate(building, office.ground)[0]
    (folder / "office.toml").write_text(as_toml(building), encoding="utf-8")
    make_up_a_past(building, folder / "data", month, now)

    with serve(folder / "office.toml", "--data", folder / "data", "--notify", recipient) as served:
        pages = f"{served.url}/buildings/{building.id}"
        page.goto(f"{pages}/trend?span=month")  # before the live readings, which the made-up ones do not match
        save("trend", page, down_to="section.panel:has(img)")

        with streaming(building, served.broker, now) as nodes:
            eventually(lambda: served.status()["watched"] == "fully", "the sensors")
            page.goto(f"{pages}/monthly/{month}")
            save("monthly-report", page, down_to="section.panel:has-text('Hours watched')")

            nodes.expect(shock, int(time.time()) + 5)
            served.final_events()
            page.set_viewport_size(WALL)
            page.goto(served.post(f"{served.route}/displays", {"name": "Entrance hall"}).json()["url"])
            save("lobby", page, down_to="body")


if __name__ == "__main__":
    with sync_playwright() as playwright, Mailbox() as mailbox, tempfile.TemporaryDirectory() as scratch:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        window = browser.new_page(viewport=DESK, reduced_motion="reduce")
        window.set_default_timeout(1000 * PATIENCE_S)
        take_pictures(window, Path(scratch), mailbox.url)
