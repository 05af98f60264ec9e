"""InfluxDB shows what now stands, or the server says that it does not."""

import time
from contextlib import contextmanager
from dataclasses import replace

import pytest

from hingewatch_services.server.events.monitor import Change
from hingewatch_services.server.exports import dashboards, influx, spool
from hingewatch_services.server.exports.dashboards import Dashboards
from hingewatch_services.server.exports.influx import InfluxExport
from hingewatch_services.server.exports.influx_api import writing
from hingewatch_services.server.settings import Influx, ServerFile, Settings
from support import servers
from support.notices import Clocks
from support.rig import Rig, seconds_of


@pytest.fixture(scope="module")
def running_influx(tmp_path_factory):
    with servers.Influx(tmp_path_factory.mktemp("influx") / "db") as server:
        yield server


@pytest.fixture
def server(running_influx):
    running_influx.refusal = lambda _body: None
    running_influx.query("DROP DATABASE hingewatch")
    running_influx.query("CREATE DATABASE hingewatch")
    return running_influx


@pytest.fixture
def clocks(monkeypatch):
    clocks = Clocks()
    for module in (influx, dashboards):
        monkeypatch.setattr(module, "time", clocks)
    return clocks


@contextmanager
def exporting(server, folder, **keys):
    """Gives the export, and what makes it send."""
    settings = Influx(url=server.url, **keys)
    export = InfluxExport(settings, folder)
    with writing(settings) as writer:
        yield export, lambda: export.send(writer)


def lines(measurement, count, value=1):
    return [f"{measurement},building=hq value={value} {second}000000000".encode() for second in range(1, count + 1)]


def values(server, measurement):
    return [row["value"] for row in server.query(f"SELECT value FROM {measurement}")]


@pytest.mark.parametrize("kind", ["events", "seconds"])
def test_a_partial_write_is_a_problem_until_the_rest_is_taken(server, tmp_path, kind):
    with exporting(server, tmp_path) as (export, send):
        export.events.add([b'clash,building=hq value="text" 5000000000'])
        send()
        getattr(export, kind).add([*lines("clash", 3), *lines("fine", 3)])
        send()
        assert (values(server, "fine"), "refused some figures (HTTP 400)" in export.problem) == ([1] * 3, True)
    with exporting(server, tmp_path) as (export, send):
        assert "refused" in export.problem
        server.query("DROP MEASUREMENT clash")
        send()
        assert (values(server, "clash"), export.problem, list(tmp_path.iterdir())) == ([1] * 3, None, [])


def test_a_batch_that_is_refused_whole_holds_up_only_its_bad_lines(server, tmp_path, clocks):
    def refusal(body):
        return (413, {}) if len(body) > 1000 else (422, {}) if b"value=7" in body else None

    server.refusal = refusal
    with exporting(server, tmp_path) as (export, send):
        export.events.add([*lines("event", 1, 7), *lines("event", 60)[1:]])
        send()
        assert (values(server, "event"), "HTTP 422" in export.problem) == ([1] * 59, True)
        export.events.add(lines("event", 1, 8))
        send()
        server.refusal, clocks.passed = lambda _body: None, 60
        send()
        assert (values(server, "event")[0], export.problem) == (8, None)


def test_a_wrong_bucket_is_named_and_loses_nothing(server, tmp_path):
    with exporting(server, tmp_path, bucket="mistyped") as (export, send):
        export.seconds.add(lines("shaking", 3))
        send()
        assert export.problem == "knows no such bucket or org (HTTP 404)"
    with exporting(server, tmp_path) as (export, send):
        send()
        assert (values(server, "shaking"), export.problem) == ([1] * 3, None)


@pytest.mark.parametrize(
    "answer",
    [
        (429, {"Retry-After": "600"}),
        (503, {"Date": "Thu, 01 Jan 2015 00:00:00 GMT", "Retry-After": "Thu, 01 Jan 2015 00:10:00 GMT"}),
    ],
)
def test_retry_after_is_obeyed(server, tmp_path, clocks, answer):
    asked = []
    server.refusal = lambda body: asked.append(body) or (answer if len(asked) == 1 else None)
    with exporting(server, tmp_path) as (export, send):
        export.events.add(lines("event", 1))
        send()
        clocks.passed, clocks.stepped = 300, 86400
        send()
        assert (len(asked), f"HTTP {answer[0]}" in export.problem) == (1, True)
        clocks.passed = 601
        send()
        assert (values(server, "event"), export.problem) == ([1], None)


def test_with_no_disk_figures_go_from_memory_which_is_bounded(server, tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_MOST_IN_MEMORY", 1000)
    (tmp_path / "influx").touch()  # so that nothing can be made in it
    with exporting(server, tmp_path / "influx") as (export, send):
        export.events.add(lines("event", 1))
        for line in lines("shaking", 100):
            export.seconds.add([line])
        send()
        assert (values(server, "event"), 10 < len(values(server, "shaking")) < 30) == ([1], True)
        assert "given up for want of room" in export.problem


class Mirrored:
    """A building with a red earthquake, and its export, which is started anew for each step."""

    def __init__(self, server, case, folder):
        self.server, self.rig = server, Rig(case.building, folder).feed(seconds_of(case.records))
        self.settings = Settings(folder, ServerFile(influxdb=Influx(url=server.url)))
        (self.event,) = self.rig.site.history.events
        self.assessment = max(self.rig.monitor.revisions(self.event), key=lambda one: one.number).assessment

    def export(self, *changes):
        boards = Dashboards(self.rig.monitor, self.settings)
        for change in changes:
            boards.tell(change)
        boards.spool()
        with exporting(self.server, self.settings.data / "influx") as (export, send):
            send()
            assert export.problem is None

    def show(self, *events):
        history = replace(self.rig.site.history, events=events)
        self.rig.site.show(history, ends_wait=True)

    def standing(self, measurement):
        rows = self.server.query(f"SELECT * FROM {measurement} GROUP BY *")
        rows = [{name: value for name, value in row.items() if value not in (None, -1)} for row in rows]
        return [row for row in rows if len(row) > 1]

    def latest(self, field):
        return [row["last"] for row in self.server.query(f"SELECT last({field}) FROM ledger_storey GROUP BY storey")]


def test_a_revision_leaves_no_stale_field_or_point(server, damaged, tmp_path):
    mirrored = Mirrored(server, damaged, tmp_path)
    event, site, storeys = mirrored.event, mirrored.rig.site, mirrored.assessment.storeys
    mirrored.export()
    assert ["ductility" in row for row in mirrored.standing("event_storey")] == [True] * 4

    less = [storeys[0].model_copy(update={"ductility": None}), storeys[1]]
    smaller = mirrored.assessment.model_copy(update={"storeys": less, "modes": []})
    mirrored.export(Change(site, event, smaller))
    assert ["ductility" in row for row in mirrored.standing("event_storey")] == [False, True]
    assert mirrored.standing("period") == []

    def moved(seconds):
        return replace(event, span=replace(event.span, shaking_start=event.span.shaking_start + seconds))

    for events in ([moved(-5), moved(9)], [moved(-7)]):  # moved and joined by another; then both merged
        mirrored.show(*events)
        mirrored.export()
        assert len(mirrored.standing("event_storey")) == 4 * len(events)
        assert [row["time"][-3:-1] for row in mirrored.standing("event")] == [
            f"{one.span.shaking_start % 60:02}" for one in events
        ]
    assert len(server.query("SELECT peak_drift_mm FROM event_storey WHERE peak_drift_mm != -1")) == 4
    mirrored.show(replace(moved(-7), retracted=time.time()))
    mirrored.export()
    assert [mirrored.standing(name) for name in ("event", "event_storey", "period")] == [[]] * 3


def test_a_dismissal_and_its_withdrawal_are_followed_with_the_clock_set_back(server, damaged, tmp_path, clocks):
    mirrored = Mirrored(server, damaged, tmp_path)
    rig, clocks.stepped = mirrored.rig, 86400
    mirrored.export(Change(rig.site))
    before, damage, clocks.stepped = mirrored.standing("event_storey"), mirrored.latest("damage"), 0
    dismissal = rig.enter("dismissal", event=mirrored.event.id)
    mirrored.export()
    assert (mirrored.standing("event_storey"), max(mirrored.latest("damage")), max(damage) > 0) == ([], 0, True)
    rig.enter("withdrawal", entry=dismissal.id)
    mirrored.export()
    assert (mirrored.standing("event_storey"), mirrored.latest("damage")) == (before, damage)

    (tmp_path / "influx/written" / f"{rig.site.building.id}.json").unlink()  # as the first release left it
    rig.enter("dismissal", event=mirrored.event.id)
    mirrored.export()
    assert mirrored.standing("event_storey") == []
