import json
from pathlib import Path

import pytest

from hingewatch import load_building
from support.processes import run, run_json, serve
from support.warm import Command

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    path = tmp_path_factory.mktemp("office") / "office.toml"
    run("model", EXAMPLES / "steel-drawings.toml", "-o", path)
    return path


@pytest.fixture(scope="module")
def shaken(office):
    run("simulate", office, "--synthetic", 7, "--strong-s", 8, "-o", office.parent / "run")
    return office.parent / "run"


def test_fatigue_and_limit(tmp_path):
    beam = "--span", 6, "--connection", "scallop"
    result = run_json("fatigue", "--method", "d", "--ductility", 2.86, "--eta", 10.6, *beam)
    assert (result["beam_ductility"], result["damage"]) == pytest.approx((7.116, 14.44), abs=0.005)
    assert run_json("limit", "--strength", 235, "--n2", 6.25, *beam)["ductility"] == pytest.approx(2.5, abs=0.05)
    (history := tmp_path / "beam.csv").write_text("time;μ\n0;-2,0\n1;2,0\n2;-2,0\n", encoding="utf-16")
    done = run("fatigue", "--method", "a", "--history", history, *beam, "--plot", tmp_path / "life.svg")
    assert "0.125" in done.stdout
    assert "mathdefault" not in (tmp_path / "life.svg").read_text()


@pytest.mark.parametrize(("connection", "warnings"), [("scallop", 0), ("brittle", 1), ("other", 1)])
def test_a_connection_that_the_curve_was_not_tested_on_is_warned_of(connection, warnings):
    for command in (("fatigue", "--method", "d", "--ductility", 2, "--eta", 5), ("limit", "--n2", 4)):
        result = run_json(*command, "--span", 6, "--connection", connection)
        assert sum("not tested" in text for text in result["warnings"]) == warnings


def test_the_model_keeps_the_users_words_and_overwrites_nothing(office):
    assert office.read_text(encoding="utf-8").startswith("# An invented")
    assert load_building(office).beams.span_m == 6.4
    assert "exists already" in run("model", EXAMPLES / "steel-drawings.toml", "-o", office, status=2).stderr
    assert "`hingewatch model`" in " ".join(run("stability", EXAMPLES / "steel-drawings.toml").stdout.split())


def test_a_simulation_is_assessed_as_it_happened(office, shaken):
    truth, result = (
        json.loads((shaken / "truth.json").read_text()),
        run_json("assess", office, shaken / "records.mseed"),
    )
    assert truth["energy_error"] < 0.01
    assert max(storey["beam_ductility"] for storey in truth["storeys"]) > 2
    for true, found in zip(truth["storeys"], result["storeys"], strict=True):
        assert found["peak_drift_mm"] == pytest.approx(true["peak_drift_mm"], rel=0.1)


def test_his_is_the_multiple_that_reaches_the_limit(shaken):
    flats, motion = EXAMPLES / "concrete.toml", (shaken / "records.mseed", "--channel", 1, "--unit", "mm/s2")
    done = run("ida", flats, *motion, "--scales", "0.002,0.004,0.008,0.016", "--json")
    (curve,) = json.loads(done.stdout)["curves"]
    assert "4/4 done" in done.stderr
    assert curve["his"]["serviceability"] < curve["his"]["safety"]
    again = run_json("simulate", flats, "--motion", *motion, "--scale", curve["his"]["serviceability"])
    assert max(storey["peak_drift_ratio"] for storey in again["storeys"]) == pytest.approx(0.006, rel=0.2)


def test_ida_names_each_motion_by_its_file_and_asks_in_flags(tmp_path):
    (motion := tmp_path / "kobe.txt").write_text("".join(f"{n % 7 - 3.5}\n" for n in range(60)))
    command = "ida", EXAMPLES / "concrete.toml", motion, "--unit", "gal", "--scales", "1"
    assert "kobe.txt, channel 1. HIS" in run(*command, "--rate", 50, "--plot", tmp_path / "ida.svg").stdout
    assert "1: kobe.txt" in (tmp_path / "ida.svg").read_text()
    assert "--rate: expected samples a second, got 0.02; for a step" in run(*command, "--rate", 0.02, status=2).stderr


def test_the_same_shock_again_adds_to_the_ledger_without_changing_it(office, shaken, tmp_path):
    with serve(office, "--data", tmp_path) as server:
        run("replay", office, shaken / "records.mseed", "--broker", server.broker, "--speed", 0, "--real")
        (event,), before = server.final_events(), server.status()["storeys"]
        again = server.get(f"{server.route}/events/{event['id']}/what-if").json()
        worn = [max(s["damage"]["estimate"] for s in storeys) for storeys in (before, again["condition"]["storeys"])]
        assert worn[1] == pytest.approx(2 * worn[0], rel=0.2)
        assert "imulat" in server.get(f"/buildings/{server.building}/events/{event['id']}/what-if").text
        assert server.status()["storeys"] == before


def test_concrete_is_graded_by_the_server_and_on_its_pages(tmp_path):
    flats = EXAMPLES / "concrete.toml"
    truth = run_json("simulate", flats, "--synthetic", 5, "--strong-s", 8, "-o", tmp_path / "run")["concrete"][0]
    with serve(flats, "--data", tmp_path / "data") as server:
        run("replay", flats, tmp_path / "run/records.mseed", "--broker", server.broker, "--speed", 0, "--real")
        (event,), status = server.final_events(), server.status()
        assert status["grade"] == event["grade"] == truth["grade"] != "none"
        assert status["residual_capacity"] == pytest.approx(truth["residual_capacity"], abs=5)
        for page in ("", "/history", "/events/1", "/events/1/report.html"):
            assert "capacity" in server.get(f"/buildings/{server.building}{page}").text.lower(), page


def test_a_motion_without_a_unit_is_refused_in_the_commands_own_words(office, shaken):
    said = run("ida", office, shaken / "records.mseed", "--channel", 1, status=2).stderr
    assert said.endswith("records.mseed: XX.F00..HNE states no unit; give it with --unit\n")


@pytest.mark.parametrize(
    ("unit", "problem"),
    [
        ("galls", "is not a known unit"),
        ("mm/s", "is a unit of velocity"),
        ("counts", "is a logger's own unit"),
        ("1e-3g", "is a multiple of a unit"),
    ],
)
def test_a_wrong_unit_is_refused_with_those_that_would_do(tmp_path, unit, problem):
    (table := tmp_path / "motion.csv").write_text("time (s),a (gal)\n0,1\n0.01,2\n0.02,1\n")
    said = run("read", table, "--unit", unit, status=2).stderr
    assert said.startswith(f"hingewatch: --unit: '{unit}' {problem}; expected one of m/s2, cm/s2")
    assert "Python" not in said


def test_a_milligal_is_a_thousandth_of_a_gal(shaken):
    gal, mgal = (run_json("read", shaken / "records.mseed", "--unit", unit)["channels"][0] for unit in ("gal", "mGal"))
    assert mgal["peak_m_s2"] == pytest.approx(gal["peak_m_s2"] / 1000, rel=1e-3)


def test_commands_name_the_files_that_they_wrote(office, tmp_path):
    folder, plot = tmp_path / "run", tmp_path / "run.svg"
    said = run("simulate", office, "--synthetic", 1, "--strong-s", 2, "-o", folder, "--plot", plot).stdout
    assert said.endswith(f"Wrote {folder}/records.mseed, {folder}/truth.csv, {folder}/truth.json and {plot}.\n")
    assert len(list(folder.iterdir())) == 3
    assess = "assess", office, folder / "records.mseed", "--histories", tmp_path / "drifts.csv"
    said = run(*assess, "--report", tmp_path / "report.html").stdout
    assert said.endswith(f"Wrote {tmp_path}/drifts.csv and {tmp_path}/report.html.\n")
    assert run_json(*assess)["verdict"]


@pytest.mark.parametrize("command", ["stability", "assess", "read", "validate"])
def test_a_narrow_terminal_shows_every_number_whole(office, shaken, command):
    records = shaken / "records.mseed"
    arguments = {
        "stability": [office],
        "assess": [office, records],
        "read": [records],
        "validate": [office, records, "--measured", shaken / "truth.csv"],
    }[command]

    def numbers(columns):
        done = Command([command, *arguments], {"COLUMNS": str(columns)})
        assert done.wait() == 0, done.stderr
        return {word for word in done.stdout.split() if any(map(str.isdigit, word))}

    assert numbers(200) == numbers(80) == numbers(40)
