"""The lifelike reference buildings, and real recordings. These fail when a verdict or a figure gets worse."""

import json
import runpy
from dataclasses import replace

import pytest

from hingewatch import assess, load_building, read
from hingewatch.building.loading import parse_building
from support.files import as_sketch

FAMILIES = {"plain": 6, "rocking": 5, "fatigue": 3, "brittle": 4, "settling": 3, "concrete": 4}
FAMILIES |= {"hysteretic-dampers": 4, "oil-dampers": 4, "isolated": 4, "braced": 3, "weak-columns": 3}
LIFELIKE = [f"{family}-{number}" for family, count in FAMILIES.items() for number in range(1, count + 1)]
# Tighter than the scorer's targets: about a tenth above what docs/accuracy.md reports.
BOUNDS = {
    "graver than the truth": 0,
    "peak drift, % off, median": 1.65,
    "peak drift, % off, 90th": 6.0,
    "damage, factor off, 90th": 1.7,
    "isolator travel, % off, worst": 2,
    "foundation tilt, % of height off, worst": 0.02,
}


def codes(result):
    return {found.code for found in result.findings}


def scored(scorer, folder, how):
    building = parse_building(scorer["edited"]((folder / "building.toml").read_text(), how))
    result = json.loads(assess(building, read(folder / "records.mseed")).model_dump_json())
    truth = json.loads((folder / "truth.json").read_text())
    given = {storey["storey"]: storey for storey in result["storeys"] if storey["direction"] == "x"}
    pairs = [(true, given[true["storey"]]) for true in truth["storeys"]]
    return {"name": folder.name, "truth": truth, "result": result, "given": given, "pairs": pairs}


@pytest.mark.parametrize("how", [None, "overrated", "underrated"])
def test_every_target_on_the_lifelike_buildings(shared, how):
    scorer = runpy.run_path(str(shared / "tools/score-lifelike"))
    cases = [scored(scorer, shared / "lifelike" / name, how) for name in LIFELIKE]
    assert {case["name"]: wrong for case in cases if (wrong := scorer["mistake"](case))} == {}
    figures, targets = scorer["figures"](cases), scorer["POOR_FILES"][how] if how else scorer["TARGETS"] | BOUNDS
    assert {name: figures[name] for name, target in targets.items() if not figures[name] <= target} == {}


def test_the_lifelike_buildings_as_sketches(shared):
    """The three that are not green sway 0.8 to 1.7% in y, which only the sketch watches, and which cannot yield."""
    scorer = runpy.run_path(str(shared / "tools/score-lifelike"))
    cases = [scored(scorer, shared / "lifelike" / name, "sketch") for name in LIFELIKE]
    wrong = {case["name"]: mistake for case in cases if (mistake := scorer["mistake"](case))}
    assert wrong == dict.fromkeys(["hysteretic-dampers-2", "isolated-3", "weak-columns-1"], "intact but not green")
    for case in (case for case in cases if case["name"] in wrong):
        assert {storey["verdict"] for storey in case["given"].values()} == {"green"}
    figures = scorer["figures"](cases)
    assert figures["peak drift, % off, median"] <= 2.2
    assert figures["damage outside its range, %"] <= 10
    blamed = [found["values"].get("sensor", "") for case in cases for found in case["result"]["findings"]]
    assert [sensor for sensor in blamed if sensor.endswith("HNE")] == []


@pytest.mark.parametrize(
    ("name", "records", "verdict"),
    [
        ("bishop", "records.mseed", "green"),
        ("kunming", "records.mseed", "green"),
        ("bncs-isolated", "ICA140.zip", "green"),
        ("san-bernardino", "event09.mseed", "green"),
        ("edefense-rc3", "records.txt", "red"),
    ],
)
def test_a_real_building_as_a_sketch(shared, name, records, verdict):
    folder = shared / "data/recorded" / name
    found = read(folder / records, rate_hz=100 if records.endswith(".txt") else None)
    assert assess(as_sketch(load_building(folder / "building.toml")), found).verdict == verdict


@pytest.mark.parametrize(
    ("name", "verdicts"),
    [("building", {"red"}), ("no-pushover", {"red"}), ("underrated", {"red"}), ("base-and-roof", {"yellow", "red"})],
)
def test_the_damaged_concrete_frame_of_e_defense(shared, name, verdicts):
    folder = shared / "data/recorded/edefense-rc3"
    result = assess(load_building(folder / f"{name}.toml"), read(folder / "records.txt", rate_hz=100))
    assert (result.verdict in verdicts, "softened" in codes(result)) == (True, True)
    assert result.modes[0].period_after_s >= 1.5 * result.modes[0].period_before_s
    assert "likely" not in [storey.fracture for storey in result.storeys]
    if name != "base-and-roof":  # floor 1 is known to lag by about 20 ms
        assert [one.late_ms for one in result.mountings] == pytest.approx([0, 20, 0, 0], abs=6)
        assert min(storey.loop_energy_knm for storey in result.storeys) > 0


def test_the_drifts_of_e_defense_hardly_depend_on_how_much_quiet_comes_before(shared):
    folder = shared / "data/recorded/edefense-rc3"
    building, records = load_building(folder / "building.toml"), read(folder / "records.txt", rate_hz=100)
    cut = [replace(record, samples=record.samples[6500:]) for record in records]
    whole, short = ([s.peak_drift_ratio for s in assess(building, given).storeys[:2]] for given in (records, cut))
    assert short == pytest.approx(whole, rel=0.03)
    assert whole[0] == pytest.approx(0.02, rel=0.03)  # its authors give over 2%


@pytest.mark.parametrize("run", ["CNP100", "LAC100", "SP100", "ICA50", "ICA100", "ICA140"])
def test_the_storeys_above_the_bncs_bearings_are_green_though_their_records_wobble(shared, run):
    folder = shared / "data/recorded/bncs-isolated"
    result = assess(load_building(folder / "superstructure.toml"), read(folder / f"{run}.zip"))
    assert result.verdict == "green"
    assert max(storey.peak_drift_ratio for storey in result.storeys) < 0.004


@pytest.mark.parametrize(
    ("run", "authors_mm"),
    [("CNP100", 87), ("LAC100", 115), ("SP100", 143), ("ICA50", 109), ("ICA100", 225), ("ICA140", 312)],
)
def test_the_bncs_bearings_did_their_job(shared, run, authors_mm):
    folder = shared / "data/recorded/bncs-isolated"
    result = assess(load_building(folder / "building.toml"), read(folder / f"{run}.zip"))
    assert (result.verdict, result.storeys[0].peak_drift_mm) == ("green", pytest.approx(authors_mm, rel=0.12))
    assert max(storey.peak_drift_ratio for storey in result.storeys[1:]) < 0.004


def test_all_of_san_bernardino_is_green(shared):
    folder = shared / "data/recorded/san-bernardino"
    building = load_building(folder / "building.toml")
    assert {assess(building, read(folder / f"event{n:02d}.mseed")).verdict for n in range(1, 22)} == {"green"}


@pytest.mark.parametrize(
    ("name", "records"), [("bishop", "records.mseed"), ("kunming", "records.mseed"), ("tabletop", "")]
)
def test_intact_steel_frames_show_no_fracture_and_no_tilt(shared, name, records):
    folder = shared / "data/recorded" / name
    result = assess(load_building(folder / "building.toml"), read(folder / records))
    assert (result.verdict, result.effect.foundation) == ("green", ())
    assert {storey.fracture for storey in result.storeys} <= {None, "none seen"}


def test_a_gap_bridged_by_a_line_and_floors_relative_to_the_base_are_no_false_red(shared):
    folder = shared / "faults/files"
    building = load_building(folder / "building.toml")
    bridged, relative = (
        assess(building, read(folder / f)) for f in ("gap-interpolated.csv", "relative-accelerations.csv")
    )
    assert (bridged.verdict, "filled" in codes(bridged), bridged.storeys[1].peak_drift_mm) == ("yellow", True, None)
    assert (relative.verdict, "relative_floors" in codes(relative)) == ("yellow", True)
    assert [storey.peak_drift_mm for storey in relative.storeys] == pytest.approx([30.2, 27.0], rel=0.01)
