"""Pushovers and measured drifts, as analysis programs export them and engineers type them."""

import numpy as np
import pytest

from hingewatch import HingewatchError, load_building
from hingewatch.basics.tables.history import read_history
from hingewatch.basics.tables.options import TableOptions
from hingewatch.engineering.pushover_table.reading import read_pushover
from hingewatch.validation.measured import read_measured
from support.processes import run, run_json
from support.tables import GAL, ROWS, saved

HEIGHT = np.array([5.0, 4.0])
RATIO = np.array([[0, 1 / 500, 1 / 250, 1 / 100, 1 / 50], [0, 1 / 800, 1 / 400, 1 / 200, 1 / 125]])
KN = np.array([[0, 800, 1600, 1900, 2000], [0, 480, 960, 1140, 1200]])
MM = RATIO * HEIGHT[:, None] * 1e3
KIP, TONF = 4.4482216152605, 9.80665
PLACES = [(storey, step) for storey in (1, 0) for step in range(5)]


def long(head, cells):
    return [head.split(","), *(cells(storey, step) for storey, step in PLACES)]


def wide(head, cells):
    return [head.split(","), *([*cells(step)] for step in range(5))]


def text(rows):
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def fraction(s, n):
    return f"1/{1 / RATIO[s, n]:.0f}" if n else 0


def in_ratio(heading, cell):
    return text(long(f"storey,{heading},shear (kN)", lambda s, n: [s + 1, cell(s, n), KN[s, n]]))


def by_label(labels):
    return text(long("Story,Drift (mm),Shear (kN)", lambda s, n: [labels[s], MM[s, n], KN[s, n]]))


def two_sheets(case="PushX", axis="X"):
    drifts = long(
        "Story,Output Case,Step Number,Direction,Drift,Z", lambda s, n: [f"Story{s + 1}", case, n, axis, RATIO[s, n], 9]
    )
    forces = [["Story", "Output Case", "Step Number", "Location", "P", "VX", "VY"], [*[None] * 4, "kN", "kN", "kN"]]
    for s, n in PLACES:
        shears = [-KN[s, n], 0.01] if axis == "X" else [0.01, -KN[s, n]]
        forces += [[f"Story{s + 1}", case, n, end, 900, *shears] for end in ("Top", "Bottom")]
    return {
        "Story Drifts": [["TABLE: Story Drifts"], drifts[0], [*[None] * 5, "m"], *drifts[1:]],
        "Story Forces": forces,
    }


def in_cells(heading, cell):
    return {"Push": long(f"storey,{heading},shear (kN)", lambda s, n: [s + 1, cell(s, n), KN[s, n]])}


def with_a_spare(heading, cell):
    head = f"Story ID,{heading},Drift ratio,Shear (kN)"
    return text(long(head, lambda s, n: [s + 1, cell(s, n), RATIO[s, n], KN[s, n]]))


PUSHOVERS = {
    "a moment Mu": with_a_spare("Mu (kNm)", lambda s, n: 2000),
    "a roof drift": with_a_spare("Roof drift (mm)", lambda s, n: MM[:, n].sum()),
    "a total drift": with_a_spare("Total drift (mm)", lambda s, n: MM[: s + 1, n].sum()),
    "a design drift": with_a_spare("Modified Drift (mm)", lambda s, n: 5 * MM[s, n]),
    "the walls' share": with_a_spare("壁せん断力(kN)", lambda s, n: 0.4 * KN[s, n]),
    "a base shear": with_a_spare("Base Shear (kN)", lambda s, n: KN[0, n]),
    "the applied force": with_a_spare("Story Force (kN)", lambda s, n: 0.6 * KN[s, n]),
    "a check": with_a_spare("Drift check", lambda s, n: "OK"),
    "an elevation": with_a_spare("Level (m)", lambda s, n: HEIGHT[: s + 1].sum()),
    "metres in words": by_label("12").replace("Drift (mm)", "Drift (millimetres)"),
    "a force's unit above": "Units: kN, mm\n" + by_label("12").replace(" (kN)", ""),
    "fractions with spaces": in_ratio("层间位移角", lambda s, n: f"1/{1 / RATIO[s, n]:5.0f}." if n else 0),
    "thousands by format": {
        "Push": long("storey,drift (mm),shear (kN)", lambda s, n: [s + 1, MM[s, n], (1e3 * KN[s, n], "#,##0,")])
    },
    "steps in the case": text(
        long("Story,Load Case,Drift (mm),VX (kN)", lambda s, n: [s + 1, f"PushX {n}", MM[s, n], KN[s, n]])
    ),
    "a ground floor": by_label(["GF", "1F"]),
    "fractions": in_ratio("drift ratio", fraction),
    "fractions under a bare heading": in_ratio("drift", fraction),
    "percent in the heading": in_ratio("層間変形角（％）", lambda s, n: 100 * RATIO[s, n]),
    "percent run on": in_ratio("Drift%", lambda s, n: 100 * RATIO[s, n]),
    "percent in the cells": in_ratio("drift ratio", lambda s, n: f"{100 * RATIO[s, n]}%"),
    "percent in both": in_ratio("IDR (%)", lambda s, n: f"{100 * RATIO[s, n]} %"),
    "percent in the row of units": in_ratio("drift", lambda s, n: 100 * RATIO[s, n]).replace(" (kN)\n", "\n,%,kN\n"),
    "radians": in_ratio("drift (rad)", lambda s, n: RATIO[s, n]),
    "thousandths of a radian": in_ratio("層間変形角(×10⁻³rad)", lambda s, n: 1e3 * RATIO[s, n]),
    "a power outside the brackets": in_ratio("drift angle ×10-3 (rad)", lambda s, n: 1e3 * RATIO[s, n]),
    "full-width digits": in_ratio("drift ratio", fraction).translate({ord(c): ord(c) + 0xFEE0 for c in "0123456789/"}),
    "percent format": in_cells("drift ratio (%)", lambda s, n: (RATIO[s, n], "0.00%")),
    "percent format, unsaid": in_cells("drift", lambda s, n: (RATIO[s, n], "0.0%")),
    "a percent sign as text": in_cells("drift", lambda s, n: (100 * RATIO[s, n], '0.00"%"')),
    "a format that shows a fraction": in_cells("drift", lambda s, n: (1 / RATIO[s, n], '"1/"0') if n else 0),
    "kips and inches": text(
        long("Story,Drift (in),Shear (kips)", lambda s, n: [s + 1, MM[s, n] / 25.4, KN[s, n] / KIP])
    ),
    "tonf": text(long("階,層間変位(cm),Q(tf)", lambda s, n: [f"{s + 1}F", MM[s, n] / 10, KN[s, n] / TONF])),
    "a storey's height": text(
        long(
            "Load Case,Step,Story Height (m),Story,Allowable Drift Ratio,Story Drift (m),Story Shear (kN)",
            lambda s, n: ["PX", f"po_{n:04d}", HEIGHT[s], f"{s + 1}F", 0.015, MM[s, n] / 1e3, KN[s, n]],
        )
    ),
    "a spare column of fractions": text(
        long(
            "階,ステップ,層間変位(mm),層せん断力(kN),層せん断力係数,層間変形角",
            lambda s, n: [f"{s + 1}F", n, MM[s, n], KN[s, n], 0.2, fraction(s, n) or "1/99999"],
        )
    ),
    "named by the floor above": by_label(["2F", "RF"]),
    "a roof among numbers": by_label(["1", "Roof"]),
    "a basement": by_label(["B1", "1F"]),
    "merged labels": text(long("Story,Drift (mm),Shear (kN)", lambda s, n: [None if n else s + 1, MM[s, n], KN[s, n]])),
    "instrument numbers": text(
        wide("LVDT2 drift storey 1 (mm),LVDT1 drift storey 2 (mm),Q1 (kN),Q2 (kN)", lambda n: [*MM[:, n], *KN[:, n]])
    ),
    "groups over the storeys": "Drift (mm),,Shear (kN),\n"
    + text(wide("1F,2F,1F,2F", lambda n: [*MM[:, n], *KN[:, n]])),
    "both directions": text(
        wide(
            "drift_y_1_mm,drift_y_2_mm,shear_y_1_kn,shear_y_2_kn,drift_x_1_mm,drift_x_2_mm,shear_x_1_kn,shear_x_2_kn",
            lambda n: [*MM[:, n], *(2 * KN[:, n]), *MM[:, n], *KN[:, n]],
        )
    ),
    "drifts and forces on two sheets": two_sheets(),
    "a sheet for each quantity": {
        "Drift (mm)": wide("Step,Story 1,Story 2", lambda n: [n, *MM[:, n]]),
        "Shear (kN)": wide("Step,Story 1,Story 2", lambda n: [n, *KN[:, n]]),
    },
    "a sheet for each storey": {
        f"{s + 1}F": wide("drift (mm),shear (kN)", lambda n, s=s: [MM[s, n], KN[s, n]]) for s in (1, 0)
    },
}


def pushed(folder, content, direction="x", case=None):
    return read_pushover(saved(folder, content), HEIGHT, direction, case, TableOptions())


def assert_the_push(push):
    assert (push.drift_ratio, push.shear) == (pytest.approx(RATIO), pytest.approx(1e3 * KN))


@pytest.mark.parametrize("form", PUSHOVERS)
def test_every_form_gives_the_same_pushover(tmp_path, form):
    push, _, notes = pushed(tmp_path, PUSHOVERS[form])
    assert_the_push(push)
    assert push.beam_ductility is None
    assert bool(notes) == (form in ("named by the floor above", "a roof among numbers", "a basement", "a ground floor"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (with_a_spare("Drift (mm)", lambda s, n: MM[s, n]).replace("0.02,", "0.03,"), "but Drift ratio gives 150 mm"),
        (with_a_spare("Story Height (m)", lambda s, n: 5), "storey 2 is 5 m high there"),
        (with_a_spare("Case", lambda s, n: "PushY"), "its push is in y"),
        (by_label("12").replace("Drift (mm)", "δ (mm)"), "δ (mm) is taken as the storey's own drift"),
    ],
    ids=["two drifts", "heights", "direction", "a symbol"],
)
def test_what_a_pushover_leaves_in_doubt_is_warned_of(tmp_path, content, words):
    push, _, (note,) = pushed(tmp_path, content)
    assert_the_push(push)
    assert words in note


def two_cases(heading):
    head = f"storey,{heading},step,drift (mm),shear (kN)"
    weak, strong = (long(head, lambda s, n, k=k: [s + 1, f"Push{k}", n, MM[s, n], k * KN[s, n]]) for k in (1, 2))
    return text(weak + strong[1:])


@pytest.mark.parametrize("heading", ["case", "Output Case", "Load Case/Combo", "荷重ケース"])
def test_two_load_cases_are_never_mixed(tmp_path, heading):
    with pytest.raises(HingewatchError, match=f"the column {heading} holds Push1, Push2; choose one with --case"):
        pushed(tmp_path, two_cases(heading))
    assert_the_push(pushed(tmp_path, two_cases(heading), case="push1")[0])


def test_cases_on_sheets_of_their_own(tmp_path):
    rows = long("storey,drift (mm),shear (kN)", lambda s, n: [s + 1, MM[s, n], KN[s, n]])
    book = {"Strong": [rows[0], *([s, d, 2 * q] for s, d, q in rows[1:])], "Weak": rows}
    with pytest.raises(HingewatchError, match="the sheets Strong and Weak both give"):
        pushed(tmp_path, book)
    assert_the_push(pushed(tmp_path, book, case="weak")[0])


def test_a_push_in_the_other_direction(tmp_path):
    with pytest.raises(HingewatchError, match="is a push in y; say so with --direction y"):
        pushed(tmp_path, two_sheets("PushY", "Y"))
    assert_the_push(pushed(tmp_path, two_sheets("PushY", "Y"), "y")[0])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (two_cases("pattern"), r"differ in the column pattern \(Push1, Push2\)"),
        (in_ratio("drift ratio", lambda s, n: 100 * RATIO[s, n]), r"too much for a ratio. If it is in %"),
        (in_ratio("drift", lambda s, n: RATIO[s, n]), "never guessed"),
        (in_ratio("drift (%)", lambda s, n: RATIO[s, n]), "reach only 0.02%"),
        (in_ratio("drift ratio x1000", lambda s, n: RATIO[s, n]), "could scale its values either way"),
        (in_ratio("drift", lambda s, n: f"{RATIO[s, n]}" + "%" * (n == 2)), "has no unit, while other cells"),
        (in_ratio("drift ratio (gon)", lambda s, n: RATIO[s, n]), "'gon' is no known unit"),
        (by_label("12").replace("Shear", "Wall shear"), "has no shear of storey 1"),
        (by_label("12").replace("kN", "ton"), "expected kN, N, MN, tonf or kip"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_pushover_that_could_be_read_two_ways_is_questioned(tmp_path, content, words):
    with pytest.raises(HingewatchError, match=words):
        pushed(tmp_path, content)


BUILDING = 'name = "Two"\nstructure = "steel"\n[[storeys]]\nheight_m = 5\n[[storeys]]\nheight_m = 4\n'
BUILDING += "".join(f'[[sensors]]\nfloor = {floor}\ndirection = "x"\nchannel = "{floor}"\n' for floor in range(3))


def test_the_command_asks_for_a_case_and_takes_it(tmp_path):
    command = "model", saved(tmp_path, BUILDING, "b.toml"), "--pushover", saved(tmp_path, two_cases("case"))
    assert "choose one with --case" in run(*command, status=2).stderr
    made = run_json(*command, "--case", "Push2")
    assert made["pushover_read_as"] == "drift from drift (mm); shear from shear (kN)"
    storeys = made["directions"][0]["storeys"]
    assert [storey["stiffness_kn_per_mm"] for storey in storeys] == pytest.approx([160, 192])


DRIFT = GAL[1:] / 1e4
FLOORS = np.cumsum([GAL[0] / 1e4, *DRIFT], axis=0)
ANGLE = DRIFT / HEIGHT[:, None]
# The headings after the time's, the columns under them, and words of the note that is due.
MEASURED = {
    "instrument numbers first": ("LVDT2 storey 1 (mm),LVDT1 storey 2 (mm)", 1e3 * DRIFT, None),
    "instrument numbers last": ("2F drift CH5 (mm),1F drift CH6 (mm)", 1e3 * DRIFT[::-1], None),
    "ordinals": ("Second story drift (cm),1st story drift (cm)", 100 * DRIFT[::-1], None),
    "levels": ("level 0 (mm),level 1 (mm),level 2 (mm)", 1e3 * FLOORS, None),
    "floors in words": ("Roof (mm),First floor (mm),Ground floor (mm)", 1e3 * FLOORS[::-1], None),
    "1F as the base": ("1F disp (mm),2F disp (mm),RF disp (mm)", 1e3 * FLOORS, "2F disp (mm) as floor 1"),
    "relative to the base": ("2階 変位(mm),R階 変位(mm)", 1e3 * (FLOORS[1:] - FLOORS[0]), "2階 変位(mm) as floor 1"),
    "angles": ("1層 層間変形角(rad),2層 層間変形角(rad)", ANGLE, None),
    "Chinese": ("二层层间位移角(%),一层层间位移角(%)", 100 * ANGLE[::-1], None),
    "thousandths": ("storey 1 (×10⁻³ rad),storey 2 (mrad)", 1e3 * ANGLE, None),
    "bare ratios": ("drift ratio 1,drift ratio 2", ANGLE, None),
    "angles beside lengths": (
        "IDR 1 (%),drift 1 (mm),IDR 2 (%)",
        [100 * ANGLE[0], 1e3 * DRIFT[0], 100 * ANGLE[1]],
        None,
    ),
    "a shear beside them": (
        "1層 層間変位(mm),2層 層間変位(mm),1層 層せん断力(kN)",
        [*1e3 * DRIFT, GAL[0]],
        "not used: 1層",
    ),
    "other columns": (
        "drift_1_m,drift_2_m,Floor 1 (gal),Valve",
        [*DRIFT, GAL[0], GAL[1]],
        "not used: Floor 1 (gal), Valve",
    ),
    "a hyphen": ("Inter-story disp 1 (mm),inter_story_disp_2_mm", 1e3 * DRIFT, None),
    "deflections": ("Storey 1 deflection (mm),Story 2 shear deformation (mm)", 1e3 * DRIFT, None),
    "a program's symbols": ("Base UX (m),Story1 UX (m),Story2 UX (m)", FLOORS, None),
    "storeys beside a table": ("台面(m),一层(m),二层(m)", FLOORS, None),
    "relative to the table": (
        "Table disp (m),disp1 rel. to table (m),Floor 2 relative to table (m)",
        [FLOORS[0], *(FLOORS[1:] - FLOORS[0])],
        None,
    ),
    "a roof drift": ("IDR 1 (rad),IDR 2 (rad),Roof drift (m)", [*ANGLE, DRIFT.sum(axis=0)], "not used: Roof drift"),
    "between two floors": ("Drift 1F-2F (m),Drift 2F-3F (m)", DRIFT, "Drift 2F-3F (m) as storey 2"),
    "by the floor above": ("2F drift (m),RF drift (m)", DRIFT, "2F drift (m) as storey 1"),
    "from the top down": ("upper drift (m),lower drift (m)", DRIFT[::-1], "upper drift (m) as storey 2"),
    "no numbers": ("lower drift (m),upper drift (m)", DRIFT, "upper drift (m) as storey 2"),
}


def measured(folder, content, **options):
    building = load_building(saved(folder, BUILDING, "b.toml"))
    return read_measured(saved(folder, content), building, TableOptions(), **options)


def history(head, columns):
    return text([["時間(s)", head], *zip(np.arange(ROWS) / 100, *columns, strict=True)])


def assert_the_drifts(found):
    assert found.time == pytest.approx(np.arange(ROWS) / 100)
    assert found.drifts == {(1, "x"): pytest.approx(DRIFT[0]), (2, "x"): pytest.approx(DRIFT[1])}


@pytest.mark.parametrize("form", MEASURED)
def test_every_form_gives_the_same_measured_drifts(tmp_path, form):
    head, columns, note = MEASURED[form]
    found = measured(tmp_path, history(head, columns))
    assert_the_drifts(found)
    assert note in " ".join(found.notes) if note else not found.notes


def test_measured_drifts_in_a_row_or_on_a_sheet_for_each_storey(tmp_path):
    rows = [[n / 100, s + 1, DRIFT[s, n]] for n in range(ROWS) for s in (1, 0)]
    assert_the_drifts(measured(tmp_path, text([["time", "storey", "drift (m)"], *rows])))
    book = {f"Storey {s}": [["time", "drift (m)"], *([t, d] for t, own, d in rows if own == s)] for s in (2, 1)}
    assert_the_drifts(measured(tmp_path, book))


def test_a_title_says_whether_floors_columns_hold_drifts(tmp_path):
    rows = [["time", "Floor 1 (m)", "Floor 2 (m)"], *zip(np.arange(ROWS) / 100, *DRIFT, strict=True)]
    assert_the_drifts(measured(tmp_path, {"Story drift": rows}))
    assert_the_drifts(measured(tmp_path, text([["Interstorey drift"], *rows])))
    runs = {f"Run {run}": [["time", "drift (m)"], *(row[:2] for row in rows[1:])] for run in (1, 2)}
    with pytest.raises(HingewatchError, match="several runs"):
        measured(tmp_path, runs)


def test_floors_as_a_lift_numbers_them_lie_above_the_basement(tmp_path):
    building = load_building(saved(tmp_path, BUILDING.replace("height_m = 5", 'height_m = 5\nname = "B1"'), "b.toml"))
    found = read_measured(saved(tmp_path, history("1F drift (m)", DRIFT[1:])), building, TableOptions())
    assert list(found.drifts) == [(2, "x")]


@pytest.mark.parametrize(
    ("head", "words"),
    [
        ("θ/θy,M/Mu", "choose the ductility among"),
        ("θ/θp,累積塑性率", "choose the ductility among"),
        ("time,drift ratio", "names something else"),
        ("ductility,cycles", "counts cycles"),
    ],
)
def test_another_quantity_is_not_taken_for_a_ductility_history(tmp_path, head, words):
    first = np.arange(ROWS) / 100 if "time" in head else GAL[0] / 50
    with pytest.raises(HingewatchError, match=words):
        read_history(saved(tmp_path, text([[head], *zip(first, GAL[1] / 50, strict=True)])), None, TableOptions())


def test_a_gauges_own_number_is_taken_only_with_a_word_of_it(tmp_path):
    found = measured(tmp_path, history("LVDT1,LVDT2", 100 * ANGLE), kind="drift", unit="%")
    assert_the_drifts(found)
    assert "LVDT2 as storey 2" in found.notes[0]


@pytest.mark.parametrize(
    ("head", "words"),
    [("drift floor 2 - floor 1 (mm)", "names both 1 and 2"), ("drift ratio 1", "If it is in %, give it with --unit")],
)
def test_a_measured_heading_that_could_be_read_two_ways_is_questioned(tmp_path, head, words):
    with pytest.raises(HingewatchError, match=words):
        measured(tmp_path, history(head, [100 * ANGLE[0]]))


def test_a_ductility_history_is_one_beams_whatever_the_tables_shape(tmp_path):
    mu = GAL[0] / 50
    several_a_line = saved(tmp_path, text(mu.reshape(-1, 5)))
    assert read_history(several_a_line, None, TableOptions()).values == mu.tolist()
    rows = [[n, beam, sign * mu[n]] for n in range(ROWS) for beam, sign in (("G1", -1), ("G2", 1))]
    two_beams = saved(tmp_path, text([["step", "beam", "ductility"], *rows]))
    with pytest.raises(HingewatchError, match="choose the ductility among G1, G2 with --column"):
        read_history(two_beams, None, TableOptions())
    assert read_history(two_beams, "g2", TableOptions())[0] == mu.tolist()
