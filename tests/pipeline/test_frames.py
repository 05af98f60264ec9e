import re
from pathlib import Path

import numpy as np
import pytest

from hingewatch import Condition, HingewatchError, Record, assess
from hingewatch.building.loading import parse_building
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.engineering.single_column import column_response
from hingewatch.systems.state import StoreyCondition, Sway
from hingewatch.tools import energy_check, make_model, simulate, stability
from hingewatch.verdict.judgement import judge
from support.thesis import drawings

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/steel-drawings.toml"


def modelled(folder, text, **options):
    (path := folder / "drawings.toml").write_text(text, encoding="utf-8")
    model = make_model(path, **options)
    return model.directions[0], parse_building(model.building_file)


@pytest.fixture(scope="module")
def weakest(tmp_path_factory):
    return modelled(tmp_path_factory.mktemp("frame"), drawings("0.20"))[1]


@pytest.mark.parametrize(
    ("name", "period", "ultimate", "coefficient", "tipping", "slopes"),
    [
        ("0.20", 3.06, 0.15, 0.0448, 0.009, (1.65, -1.49)),
        ("0.30", 2.56, 0.20, 0.0324, 0.010, (1.77, -0.60)),
        ("0.40", 2.18, 0.27, 0.0246, None, (1.87, 0.08)),
    ],
)
def test_the_thesis_frames(tmp_path, name, period, ultimate, coefficient, tipping, slopes):
    model, building = modelled(tmp_path, drawings(name))
    first = stability(building)[0]
    assert model.period_s == pytest.approx(period, rel=0.05)
    assert model.base_shear_coefficient == pytest.approx(ultimate, rel=0.1)
    assert first.stability_coefficient == pytest.approx(coefficient, rel=0.02)
    found = np.array([first.stiffness_after_yield_kn_per_mm, first.with_gravity_kn_per_mm])
    assert 100 * found / model.storeys[0].stiffness_kn_per_mm == pytest.approx(slopes, abs=0.15)
    assert not tipping or first.stability_drift == pytest.approx(tipping, abs=0.0025)
    assert all(0.85 < s.single_column_first_yield_kn / s.first_yield_kn < 1.1 for s in model.storeys[:15])


def test_gravity_ratchets_the_weakest_frame_and_stud_columns_lessen_it(weakest):
    shape = {"strong_s": 120, "ground_period_s": 3.1, "quiet_before_s": 0, "quiet_after_s": 0}
    ground = Record("long", 0, 50, synthetic_motion(np.random.default_rng(1), 50, peak=1, **shape)[:11000], "m/s2")

    def lean(scale, **options):
        truth = simulate(weakest, {"x": ground}, scale=scale, **options).truth
        assert truth.energy_error < 0.01
        return max(abs(s.residual_drift_mm) / 1e3 / weakest.storeys[s.storey - 1].height_m for s in truth.storeys)

    scale = 1.5
    while (leaning := lean(scale)) < 1 / 100:
        scale += 0.1
    assert lean(scale, p_delta=False) < leaning / 2
    assert lean(scale, p_delta=False) < lean(scale, stud_columns=True) < leaning / 2


def test_studs_between_real_beams_leave_the_thesis_its_slope(weakest):
    first = stability(weakest)[0]
    assert 100 * first.with_studs_kn_per_mm / weakest.storeys[0].x.stiffness_kn_per_mm == pytest.approx(-0.77, abs=0.15)


def test_the_stud_column_is_as_stiff_as_gravity_is_soft(weakest):
    first, weight, clear = stability(weakest)[0], 20 * 147.5e3 * 9.80665, 5 - 0.75
    assert 12 * 205e9 * first.stud_inertia_cm4 / 1e8 / clear**3 == pytest.approx(weight / 5)
    assert 2 * 900 * first.stud_plastic_modulus_cm3 / clear == pytest.approx(0.02 * weight)
    assert [storey.can_ratchet for storey in stability(weakest)[::19]] == [True, False]


def test_the_verdict_names_the_stability_drift_and_a_growing_lean(weakest):
    def codes(*events):
        condition = Condition()
        for values in events:
            condition = condition.then(Condition(storeys=(StoreyCondition(storey=1, direction="x", **values),)))
        return {reason.code for reason in judge(weakest, condition).reasons}

    assert "unstable" in codes({"centre": Sway(highest_mm=70), "ductility": 1.5})
    assert "unstable" not in codes({"centre": Sway(highest_mm=45), "ductility": 1.1})
    forth, back = ({"centre": Sway(residual_mm=lean), "lean_steps": 1} for lean in (12, -4))
    assert ["lean_grows" in codes(*events) for events in ([forth], [forth, forth], [forth, back])] == [0, 1, 0]


@pytest.mark.parametrize("springs", [(3e8, 1e8), (1e7, 9e8), (1e18, 2e8)])
def test_the_single_column_equals_a_matrix_analysis(springs):
    h, bending = 3.8, 1.3e8
    # Sway, and the rotations of foot and head.
    column = (
        bending
        / h**3
        * np.array([[12, -6 * h, -6 * h], [-6 * h, 4 * h * h, 2 * h * h], [-6 * h, 2 * h * h, 4 * h * h]])
    )
    moves = np.linalg.solve(column + np.diag([0, *springs]), [1, 0, 0])
    expected = np.abs(column @ moves) / moves[0]
    assert column_response(h, h / bending, 1 / springs[0], 1 / springs[1]) == pytest.approx(expected)


def test_on_a_low_frame_the_single_column_is_near_the_whole_frame():
    (model,) = make_model(EXAMPLE).directions
    assert all(0.95 < s.single_column_stiffness_kn_per_mm / s.stiffness_kn_per_mm < 1.15 for s in model.storeys)
    first = min(model.storeys, key=lambda storey: storey.yield_order)
    assert first.single_column_first_yield_kn == pytest.approx(first.first_yield_kn, rel=0.1)
    plastic_moment = {1: 2863, 2: 2863, 3: 2096, 4: 1286}[first.storey] * 235 * 1.1 / 1e3
    assert np.max(first.together_knm) == pytest.approx(plastic_moment, rel=0.002)


BARE = 'name = "Two"\nstructure = "rc"  # a note\n' + "[[storeys]]\nheight_m = 4\nmass_t = 100\n" * 2
WIDE = "step,drift_1_mm,shear_1_kn,drift_2_mm,shear_2_kn\n0,0,0,0,0\n1,20,1000,10,600\n2,80,1200,40,720\n"
LONG = "Storey;Drift ratio;Shear (kN)\n1;0,005;1000\n2;0,0025;600\n1;0,02;1200\n2;0,01;720\n"
LABELLED = LONG.replace("\n1;", "\nStory1;").replace("\n2;", "\n2F;")
LEANING_AND_REVERSED = WIDE.partition("\n")[0] + "\n2,-79,-1200,-39,-720\n1,-19,-1000,-9,-600\n0,1,1e-6,1,1e-6\n"


@pytest.mark.parametrize("table", [WIDE, LONG, LABELLED, LEANING_AND_REVERSED])
def test_another_programs_pushover_fills_in_the_file(tmp_path, table):
    (path := tmp_path / "push.csv").write_text(table)
    _, building = modelled(tmp_path, BARE, pushover=path, limit_drifts=(0.005, 0.02))
    assert [(s.x.stiffness_kn_per_mm, s.x.yield_shear_kn) for s in building.storeys] == [(50, 1200), (60, 720)]
    assert building.storeys[0].x.pushover == ((0.005, 1000), (0.02, 1200))
    assert building.has_concrete_grades


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (WIDE.replace("_2_kn", "_2"), "never guessed"),
        (WIDE.replace("drift_2", "other_2"), "no drift of storey 2"),
        (LONG + "3;0,01;300\n", "has a storey 3"),
        (LONG + "1;-0,01;-900\n2;-0,01;-500\n", "one direction"),
        (WIDE.replace("600", "1600"), "grows up the height"),
        (WIDE.replace("1200,40,720", "4000,40,2400"), "no storey has yielded"),
    ],
)
def test_a_pushover_table_is_refused_by_its_cause(tmp_path, table, words):
    (path := tmp_path / "push.csv").write_text(table)
    with pytest.raises(HingewatchError, match=words):
        modelled(tmp_path, BARE, pushover=path)


def test_a_frame_whose_columns_yield_is_named_and_its_collapse_is_red(tmp_path):
    (path := tmp_path / "weak.toml").write_text(re.sub("□-400x..", "□-250x9", EXAMPLE.read_text("utf-8")), "utf-8")
    model = make_model(path)
    building = parse_building(model.building_file)
    assert "columns of storey 1" in model.warnings[0]
    assert min(storey.x.yield_shear_kn / storey.x.stiffness_kn_per_mm for storey in building.storeys) > 18
    assert energy_check(building, "x", 1.0).passes is None
    for seed in range(3):
        ground = synthetic_motion(np.random.default_rng(seed), 100, peak=9, quiet_before_s=0, quiet_after_s=0)
        run = simulate(building, {"x": Record("hard", 0, 100, ground, "m/s2")})
        assert (run.truth.collapsed, assess(building, run.records()).verdict) == (True, "red")


def test_modelling_again_names_the_beam_values_that_no_longer_fit(tmp_path):
    (path := tmp_path / "again.toml").write_text(make_model(EXAMPLE).building_file.replace("SN400", "SN490"), "utf-8")
    (warning,) = make_model(path).warnings
    assert "steel_strength_mpa is 235, and the frames give 325" in warning


def with_keys(top, storey):
    """The example's drawings, with more keys at the top and in each storey."""
    return top + "\n" + EXAMPLE.read_text("utf-8").replace("[[storeys]]\n", f"[[storeys]]\n{storey}\n")


def test_modelling_keeps_dampers_and_bearings(tmp_path):
    _, bare = modelled(tmp_path, with_keys("", ""))
    _, damped = modelled(tmp_path, with_keys('system = "damped"', "x.damper_coefficient_kn_s_per_mm = 4"))
    assert [s.x.model_copy(update={"damper_coefficient_kn_s_per_mm": 4}) for s in bare.storeys] == damped.laterals("x")
    layer = (
        "height_m = 1\nmass_t = 300\nisolator_limit_mm = 400\nx = { stiffness_kn_per_mm = 40, yield_shear_kn = 500 }"
    )
    text = with_keys('system = "isolated"', "").replace("[[storeys]]", f"[[storeys]]\n{layer}\n[[storeys]]", 1)
    _, isolated = modelled(tmp_path, text)
    assert (isolated.storeys[0].x.stiffness_kn_per_mm, isolated.laterals("x")[1:]) == (40, bare.laterals("x"))
    assert [storey.storey for storey in stability(isolated)] == [2, 3, 4, 5]
    ground = synthetic_motion(np.random.default_rng(0), 100, peak=3, quiet_before_s=0, quiet_after_s=0)
    on_bearings, fixed = (simulate(b, {"x": Record("", 0, 100, ground, "m/s2")}).truth for b in (isolated, bare))
    assert on_bearings.storeys[1].peak_drift_mm < fixed.storeys[0].peak_drift_mm / 2


def test_braces_by_hand(tmp_path):
    text = with_keys('system = "braced"', "").replace("{ columns", '{ braces = ["P-200x10", "P-200x10"], columns')
    (_, bare), (_, braced) = modelled(tmp_path, with_keys("", "")), modelled(tmp_path, text)
    span, height, count = bare.frames.x.spans_m[0], bare.storeys[0].height_m, 2 * bare.frames.x.count
    area, length = np.pi * 0.19 * 0.01, np.hypot(span, height)
    added = braced.storeys[0].x.stiffness_kn_per_mm - bare.storeys[0].x.stiffness_kn_per_mm
    assert added == pytest.approx(count * 205e3 * area / length * (span / length) ** 2, rel=1e-3)
    assert braced.storeys[0].x.beam_ductility is None
