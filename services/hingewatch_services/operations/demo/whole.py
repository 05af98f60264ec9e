"""The whole demo: a server, the people that it alerts, and a portfolio that is shaken in real time."""

import threading
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from hingewatch import Building
from hingewatch_services.operations.demo import portfolio
from hingewatch_services.operations.demo.receiver import Received, receiving
from hingewatch_services.operations.demo.show import play
from hingewatch_services.operations.demo.tour import alert_lines, tour
from hingewatch_services.server.events.monitor import Change
from hingewatch_services.server.settings import ServerFile, Settings
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.displays import Displays
from hingewatch_services.server.wiring import serving


def run_whole(settings: Settings, say: Callable[[str], None], on_office_alert: Callable[[Change], None]) -> None:
    """Until it is interrupted. Neither callback may block."""
    examples = portfolio.examples()
    buildings = [example.building for example in examples]
    office, read_whole = buildings[0], threading.Event()

    def show(alert: Received) -> None:
        """One alert is printed whole. All of them would bury the tour."""
        whole = office.name in alert.title and not read_whole.is_set()
        if whole:
            read_whole.set()
        say(alert_lines(alert, whole=whole))

    def tell(change: Change) -> None:
        if change.site.building.id == office.id:
            on_office_alert(change)

    with ExitStack() as stack:
        lobby_key = _make_lobby_link(settings, office)
        file = ServerFile(recipients=stack.enter_context(receiving(show)))
        running = stack.enter_context(serving(buildings, replace(settings, file=file), tell))
        say(tour(running.url, office.id, lobby_key))
        # A text-mode browser would hold the call until it is closed.
        browser = threading.Thread(target=webbrowser.open, args=(running.url,), daemon=True)
        play(examples, running.broker, say, on_streaming=browser.start)


def _make_lobby_link(settings: Settings, building: Building) -> str:
    engine = open_database(settings.data)
    try:
        return Displays(engine).add(building.id, "Entrance hall", None, "The demo")[1]
    finally:
        engine.dispose()
