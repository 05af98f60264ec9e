"""Writes this version's folders in `tests/released` and `tests/released_postgres`, by using the product itself.

Run it once, when a version is released: `PYTHONPATH=tests python -m support.make_release`.
"""

import io
import json
import re
import shutil
import subprocess
import tarfile
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from hingewatch.engineering.simulator.instruments import SERVO
from hingewatch.engineering.simulator.quiet import quiet_records
from hingewatch_edge.spool import Spool
from hingewatch_edge.version import VERSION
from hingewatch_edge.wire import pack, unpack
from support.files import edited, write_case
from support.processes import Webhook, eventually, run, run_json, send, serve, system_program
from support.rig import seconds_of
from support.servers import Postgres
from support.simulated import simulate

TESTS = Path(__file__).parents[1]
_HOME = "/srv/hingewatch"
"""In place of the folder in which it ran."""
_SCALE = 2e-5
_MINUTE = 1 / 1440
_SETTINGS = """\
public_url = "https://hub.example.org"
keep_quiet_days = 30
repeat_red_minutes = 600
maintenance_after_s = 86400

[[recipients]]
url = "{url}manager"
name = "The manager"
language = "ja"

[[recipients]]
url = "{url}owner"
levels = ["red"]
short = true
after_minutes = 600
"""
_ROUTES = (
    *("", "/events", "/ledger", "/alerts", "/unwatched", "/trend?since=2026-01-01", "/commissioning"),
    *("/displays", "/drills", "/drills/schedule"),
)
_NOT_STORED = {
    "advice",
    "reasons",
    "watched",
    "last_data",
    "hints",
    "where_to_go",
    "text",
    "summary",
    "usual",
    "lately",
}
"""Keys whose values are worded or worked out at each request, and so may improve."""


def main():
    folder, in_postgres = TESTS / "released" / VERSION, TESTS / "released_postgres" / VERSION
    folder.mkdir()
    in_postgres.mkdir()
    case = _case()
    with tempfile.TemporaryDirectory() as work:
        _with_sqlite(case, Path(work), folder)
    with tempfile.TemporaryDirectory() as work, Postgres() as postgres:
        _with_postgres(case, Path(work), postgres.new_database(), in_postgres)


def _case():
    def as_the_fixture(keys):
        keys |= {
            "name": "Fixture 本社",
            "id": "fixture",
            "time_zone": "Asia/Tokyo",
            "latitude": 35.7,
            "longitude": 139.7,
        }
        keys["storeys"][0]["name"] = "Lobby"
        for sensor in keys["sensors"]:
            sensor["scale"] = _SCALE

    case = simulate(2, 5.0)
    building = edited(case.building, as_the_fixture)
    records = []
    for shaken, quiet in zip(case.records, quiet_records(building, 1, instrument=SERVO), strict=True):
        counts = shaken.samples / _SCALE
        counts += quiet.samples.mean() - counts[:200].mean()  # or the sensors would seem to have been knocked askew
        records.append(replace(shaken, samples=np.round(counts).astype(np.int32)))
    return replace(case, building=building, records=records)


def _with_sqlite(case, work, folder):
    expected = _live_through(case, work)
    building, records = work / "building.toml", work / "records.mseed"
    (work / "prior.json").write_text(run("assess", building, records, "--json").stdout.replace(str(work), _HOME))
    with closing(Spool(work / "spool", 10**9)) as spool:
        blocks = [second[0] for second in seconds_of(case.records)[10:13]]
        for block in blocks:
            spool.append(pack(block), shaking=True)
    expected["spool_sum"] = sum(int(block.samples.sum()) for block in blocks)
    records.unlink()
    for note in (work / "data").glob("*.json"):
        note.write_text(note.read_text(encoding="utf-8").replace(str(work), _HOME), encoding="utf-8")
    shutil.copytree(work, folder, dirs_exist_ok=True)
    _write(folder / "expected.json", expected)


def _with_postgres(case, work, url, folder):
    _write(folder / "expected.json", _live_through(case, work, "--database", url))
    dump = [system_program("pg_dump", "postgresql"), "--inserts", "--no-owner", "--no-privileges", url]
    text = subprocess.run(dump, capture_output=True, text=True, check=True).stdout
    # Without comments, and the commands that only psql knows.
    (folder / "database.sql").write_text(re.sub(r"(?m)^(--.*|\\(un)?restrict .*|)\n", "", text))
    run("backup", work / "backup.tar", "--data", work / "data", "--database", url)
    with tarfile.open(work / "backup.tar") as whole, tarfile.open(folder / "backup.tar.gz", "w:gz") as kept:
        for member in whole:
            if not member.name.startswith("provision/hub/"):  # that is copied from the machine's own /etc
                kept.addfile(member, whole.extractfile(member))


def _live_through(case, work, *database):
    """Gives what the server then answers."""
    building, _ = write_case(work, case.building, case.records)
    where = "--data", work / "data", *database
    secret = run_json("account", "add", "engineer", "--role", "engineer", *where)["secret"]
    other = run_json("account", "add", "neighbour", "--building", "another", *where)["secret"]
    with Webhook() as webhook:
        (work / "server.toml").write_text(_SETTINGS.format(url=webhook.url))
        with serve(building, "--config", work / "server.toml", *where) as served:
            served.headers = {"Authorization": f"Bearer {secret}"}
            _quiet_days(case, served)
            _earthquake(case, served)
            eventually(lambda: not any(one["waiting"] for one in _get(served, "/alerts")), "the alerts being sent")
            expected = _answers(served)
    # The quiet waveforms are large, and the server deletes them after some days too.
    for file in (work / "data/waveforms").rglob("*.mseed"):
        if not file.match("2026-01-02/0015.mseed"):  # the earthquake's
            file.unlink()
    return {"secret": secret, "viewer_of_another": other, **expected}


def _send_quiet(case, served, day):
    records = quiet_records(case.building, 10, instrument=SERVO, seed=round(day / _MINUTE))
    send(case, served, day, records)


def _quiet_days(case, served):
    _send_quiet(case, served, 0)
    eventually(lambda: served.post(f"{served.route}/commissioning", {"minutes": 10}).is_success, "the commissioning")
    _post(served, "/displays", {"name": "Entrance", "language": "ja"})
    _post(served, "/drills/schedule", {"first": "2190-09-01", "at": "10:30", "every_months": 12})
    _post(served, "/drills", {"practised": "red"})
    eventually(lambda: any(one["delivered"] for one in _get(served, "/alerts")), "the drill's alert")
    _post(served, "/acknowledge", {"who": "The manager", "drill": True})
    _post(served, "/drills/end", None)
    _enter(served, "earlier-damage", storeys=[2], damage=0.1)
    _send_quiet(case, served, 1)
    eventually(lambda: any(one["comparison"] for one in _get(served, "/unwatched")), "the check across the gap")
    eventually(lambda: len(_get(served, "/trend")["readings"]) == 2, "the hourly readings")


def _earthquake(case, served):
    send(case, served, 1 + 15 * _MINUTE)
    served.final_events()
    _send_quiet(case, served, 1 + 20 * _MINUTE)
    eventually(lambda: served.events()[0]["second_opinion"], "the second opinion")
    item = f"{served.route}/walk-rounds/current/items/falling"
    served.ask("PATCH", item, json={"result": "problem", "note": "Loose tiles", "device": "phone"}).raise_for_status()
    photo = io.BytesIO()
    Image.new("RGB", (32, 24), "grey").save(photo, "PNG")
    served.ask("PUT", f"{item}/photos/tiles", content=photo.getvalue()).raise_for_status()
    _enter(served, "inspection", storeys=[1], found="damaged")
    _enter(served, "survey", storeys=[1], direction="x", residual_drift_mm=5.0)
    _enter(served, "withdrawal", entry=_enter(served, "repair")["id"])
    _enter(served, "occupancy", decision="restricted", conditions="Keep out of the lobby")
    _post(served, "/acknowledge", {"who": "The manager"})


def _answers(served):
    sums = {}
    for event in served.events():
        blocks = unpack(served.get(f"{served.route}/events/{event['id']}/waveforms").content)
        sums[event["id"]] = sum(int(block.samples.sum()) for block in blocks)
    answers = {route: _as_stored(_get(served, route)) for route in _ROUTES}
    (walk,) = _get(served, "/walk-rounds")
    walked = {
        item["key"]: {"marks": item["marks"], "photos": item["photos"]} for item in walk["items"] if item["marks"]
    }
    return {"answers": answers, "sample_sums": sums, "walked": walked}


def _as_stored(answer):
    if isinstance(answer, dict):
        return {key: _as_stored(value) for key, value in answer.items() if key not in _NOT_STORED}
    return list(map(_as_stored, answer)) if isinstance(answer, list) else answer


def _get(served, route):
    return served.get(served.route + route).raise_for_status().json()


def _post(served, route, body):
    return served.post(served.route + route, body).raise_for_status()


def _enter(served, kind, **values):
    return _post(served, "/ledger", {"kind": kind, "who": "The engineer", "why": "A fixture", **values}).json()


def _write(path, expected):
    path.write_text(json.dumps(expected, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
