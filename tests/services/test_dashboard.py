"""The colours that Grafana would give to what the server exports, read back through each panel's own query."""

import math
import time
from types import SimpleNamespace

import httpx
import pytest

from hingewatch.building.limits import Limits
from hingewatch.systems.state import Damage
from hingewatch_services.server.exports import points
from hingewatch_services.server.exports.written import Written
from support.grafana import PANELS, query_of, shown
from support.rig import Rig, seconds_of
from support.servers import Influx

GREY = "#808890"
VERDICT_COLOURS = {"green": "green", "unknown": GREY, "yellow": "yellow", "red": "red"}


@pytest.fixture(scope="module")
def running_influx(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx") / "db") as server:
        yield server


class Board:
    def __init__(self, influx, building, folder):
        self._influx, self._building = influx, building
        self._written, self._at = Written(folder / "written.json"), time.time()
        influx.query("DROP SERIES FROM /.*/")

    def write(self, lines):
        route = f"{self._influx.url}/api/v2/write?bucket=hingewatch&org=hingewatch&precision=ns"
        httpx.post(route, content=b"\n".join(lines), trust_env=False, timeout=60).raise_for_status()

    def write_ledger(self, status):
        self._at += 1
        self.write(self._written.ledger_lines(points.ledger_figures(status, with_totals=True), self._at, is_whole=True))

    def shows(self, title):
        rows = self._influx.query(query_of(PANELS[title], self._building.id))
        values = [value for row in rows for name, value in row.items() if name != "time"]
        return [shown(PANELS[title], value) for value in values or [None]]

    def colours(self, title):
        return [colour for _, colour in self.shows(title)]


@pytest.fixture
def board(running_influx, damaged, tmp_path):
    return Board(running_influx, damaged.building, tmp_path)


@pytest.fixture
def rig(damaged, tmp_path):
    return Rig(damaged.building, tmp_path)


def test_each_verdict_has_its_name_and_colour(board, rig, damaged):
    assert board.shows("Verdict") == [("no data", GREY)]
    board.write_ledger(rig.site.status)
    assert board.shows("Verdict") == [("green", "green")]

    board.write_ledger(status := rig.feed(seconds_of(damaged.records)).site.status)
    assert board.shows("Verdict") == [("red", "red")]
    assert board.shows("Each storey's verdict") == [(s.verdict, VERDICT_COLOURS[s.verdict]) for s in status.storeys]
    assert "red" in board.colours("Fatigue life used")

    for verdict, colour in VERDICT_COLOURS.items():
        storeys = [status.storeys[0].model_copy(update={"verdict": verdict})]
        board.write_ledger(status.model_copy(update={"verdict": verdict, "storeys": storeys}))
        assert board.shows("Verdict") == [(verdict, colour)]
        assert board.shows("Each storey's verdict") == [(verdict, colour), *[("none", GREY)] * 3]


def test_the_engineers_decision_shows_until_it_lapses(board, rig, damaged):
    def shown_now():
        board.write_ledger(rig.site.status)
        return board.shows("Engineer's decision on occupancy")

    assert shown_now() == [("none in force", GREY)]
    for decision, colour in {"closed": "red", "restricted": "yellow", "open": "blue"}.items():
        rig.enter("occupancy", decision=decision)
        assert shown_now() == [(decision, colour)]
    rig.feed(seconds_of(damaged.records))
    assert shown_now() == [("none in force", GREY)]


def test_fatigue_changes_colour_at_the_verdicts_default_limits(board, rig):
    status, yellow, red = rig.site.status, Limits().yellow_damage, Limits().red_damage
    colours = {0: "blue", math.nextafter(yellow, 0): "blue", yellow: "yellow", math.nextafter(red, 0): "yellow"}
    for used, colour in (colours | {red: "red", 1.88: "red", None: GREY}).items():
        storeys = [status.storeys[0].model_copy(update={"damage": Damage(estimate=used)})]
        board.write_ledger(status.model_copy(update={"storeys": storeys}))
        assert board.shows("Fatigue life used") == [("none" if used is None else None, colour)], used


def test_an_unfit_sensor_is_red_and_a_stopped_server_is_not_green(board, rig, damaged, monkeypatch):
    def export(heard, seconds_ago=0):
        monkeypatch.setattr(points, "time", SimpleNamespace(time=lambda: now - seconds_ago))
        for block in heard:
            rig.site.health.hear("F00", block, [])
        board.write(points.health_lines(rig.site))

    now, blocks = time.time(), seconds_of(damaged.records)[0]
    export(blocks[1:], seconds_ago=61)
    assert board.shows("Sensors fit") == [("unfit", "red"), *[("fit", "green")] * 4]
    assert board.shows("Sensors in the last minute") == [("no data: the verdict may be old", GREY)]
    export(blocks[1:])
    assert board.shows("Sensors in the last minute") == [("not all fit", "red")]
    export(blocks)
    assert board.shows("Sensors in the last minute") == [("all fit", "green")]


@pytest.mark.parametrize("title", PANELS)
def test_only_a_green_verdict_and_a_fit_sensor_are_green(title):
    panel = PANELS[title]
    assert {"color", "thresholds"} <= panel["fieldConfig"]["defaults"].keys()
    green = [value for value in (None, -1, 0, 0.01, 0.5, 1, 1.88, 2, 3, 4, 79) if "green" in shown(panel, value)[1]]
    query = query_of(panel, "hq")
    assert green == ([0] if "(verdict)" in query else [1] if "(fit)" in query else [])
