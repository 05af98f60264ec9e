import numpy as np
import pytest

from hingewatch import Building, HingewatchError, assess, read
from hingewatch.basics.tables.history import read_history
from hingewatch.basics.tables.options import TableOptions
from hingewatch.engineering.simulation import ground_of
from hingewatch.systems.steel.limit import REFERENCE_PERIODS_S, REFERENCE_RATIOS
from hingewatch.tools import Beams, energy_check, fatigue, limit_ductility, spectra
from support.files import edited

SCALLOP = Beams(connection="scallop", span_m=6)
CONNECTIONS = ("scallop", "no-scallop", "high-performance")


def test_method_d_gives_the_check_values():
    result = fatigue("d", SCALLOP, ductility=2.86, eta=10.6)
    assert (result.beam_ductility, result.damage) == pytest.approx((7.116, 14.44), abs=0.005)


def test_the_methods_agree_on_ten_even_cycles():
    """Amplitude 2 with C = 4 has a life of 8 cycles, and each cycle adds 4·(μ − 1) to η."""
    assert fatigue("a", SCALLOP, history=[-2, 2] * 10 + [-2]).damage == pytest.approx(10 / 8)
    assert fatigue("b-i", SCALLOP, ductility=2, eta=40).damage == pytest.approx(10 / 8)
    assert fatigue("c", SCALLOP, ductility=1.5, eta=20, beam_ductility=2).damage == pytest.approx(1.8 * 10 / 8)
    assert fatigue("b-i", SCALLOP, ductility=2.6, negative_ductility=1.4, eta=40).damage == pytest.approx(10 / 8)


def test_method_b_ii_counts_amplitudes_spread_evenly_up_to_the_peak():
    assert fatigue("b-ii", SCALLOP, ductility=3, eta=32).damage == pytest.approx(32 * 3 / (8 * 4) * (3 / 4) ** 3)


@pytest.mark.parametrize(
    ("keys", "tests", "amplitude"),
    [({}, True, 5), ({"flange_strength_mpa": 380}, False, 4 * 338 / 380), ({"moment_ratio": 0.9}, False, 3.6)],
)
def test_each_curve_breaks_in_one_cycle_at_its_own_amplitude(keys, tests, amplitude):
    history = [-amplitude, amplitude, -amplitude]
    assert fatigue("a", Beams(connection="scallop", **keys), history=history, tests=tests).damage == pytest.approx(1)


@pytest.mark.parametrize(
    ("method", "given", "words"),
    [
        ("c", {"ductility": 2, "eta": 3}, "needs --beam-ductility"),
        ("a", {"history": [1], "eta": 3}, "no use for --eta"),
        ("d", {"ductility": float("nan"), "eta": 3}, "--ductility: expected finite"),
    ],
)
def test_a_method_names_what_it_lacks(method, given, words):
    with pytest.raises(HingewatchError, match=words):
        fatigue(method, SCALLOP, **given)


@pytest.mark.parametrize(
    ("n2", "strength", "printed"),
    [(1, 235, (4.6, 6.4, 9.1)), (1, 325, (3.3, 4.6, 6.6)), (6.25, 235, (2.5, 3.5, 5)), (6.25, 325, (1.8, 2.5, 3.6))],
)
def test_table_5(n2, strength, printed):
    beams = (Beams(connection=name, span_m=6, steel_strength_mpa=strength) for name in CONNECTIONS)
    assert [limit_ductility(one, n2=n2) for one in beams] == pytest.approx(printed, abs=0.1)


def test_the_reference_for_n2_follows_from_its_two_motions(shared):
    folder = shared / "data/motions"
    motions = [*read(folder / "elcentro-1940-ns.AT2"), *read(folder / "hachinohe-1968-ns.txt", unit="gal", rate_hz=100)]
    for period, kept in zip(REFERENCE_PERIODS_S, REFERENCE_RATIOS, strict=True):
        found = [spectra(ground_of(motion), motion.rate_hz, period) for motion in motions]
        assert np.mean([one.energy_velocity / one.pseudo_velocity for one in found]) == pytest.approx(kept, abs=0.011)


def test_the_spectra_of_a_long_sine_are_those_of_steady_resonance():
    seconds, omega = 400, 2 * np.pi
    found = spectra(np.sin(omega * np.arange(100 * seconds) / 100), 100, 1.0)
    assert found.pseudo_velocity == pytest.approx(1 / (2 * 0.05 * omega), rel=0.01)
    assert found.energy_velocity == pytest.approx(np.sqrt(seconds / (2 * 0.1 * omega)), rel=0.01)


def test_an_assessment_has_n2_and_the_margin_to_the_limit(damaged, intact):
    for case, has_margin in ((damaged, False), (intact, True)):
        result = assess(case.building, case.records)
        assert 0.3 < result.shaking.n2["x"] < 4
        assert (min(storey.limit_margin for storey in result.storeys) > 1) == has_margin


def one_storey(**more):
    """Its beam's ductility equals the storey's, and it yields at 40 mm."""
    x = {"stiffness_kn_per_mm": 25, "yield_shear_kn": 1000, "beam_ductility": [[0.01, 1], [0.05, 5]]} | more
    system = "damped" if more else "moment-frame"
    storeys = [{"height_m": 4, "mass_t": 200, "x": x}]
    return Building.model_validate(
        {"name": "One", "structure": "steel", "system": system, "beams": SCALLOP.model_dump(), "storeys": storeys}
    )


def test_the_energy_method_by_hand():
    limit = 4 / (1.8 * 2) ** (1 / 3)
    (storey,) = energy_check(one_storey(), "x", 1.5, n2=2).storeys
    assert storey.frame_demand_knm == pytest.approx(2 * 200 * 1.5**2 / 2 - 1000 * 0.04 / 2)
    assert storey.capacity_knm == pytest.approx(4 * 2 * 1000 * 0.04 * (limit - 1))
    (degraded,) = energy_check(one_storey(), "x", 1.5, n2=2, degrading=(1, 0.05)).storeys
    assert degraded.capacity_knm - storey.capacity_knm == pytest.approx(1000 * (0.2 - 0.04 * limit))
    assert [energy_check(one_storey(), "x", speed, n2=2).passes for speed in (1.5, 1.7)] == [True, False]


def test_dampers_take_their_share_of_the_energy():
    check = energy_check(one_storey(damper_stiffness_kn_per_mm=50, damper_yield_kn=500), "x", 2)
    cycling = 2 * 5 * 500 * 0.03
    plastic = 200 * 2**2 / 2 - (1000 * 0.04 / 2 + 500 * 0.01 / 2 + cycling)
    assert check.storeys[0].frame_demand_knm == pytest.approx(plastic * 2 / 3)
    assert check.storeys[0].damper_demand_knm == pytest.approx(plastic / 3 + cycling)


def test_energy_gathers_in_a_weak_storey(intact):
    weak = edited(intact.building, lambda k: k["storeys"][2]["x"].update(yield_shear_kn=600))
    check = energy_check(weak, "x", 1.5)
    assert sum(storey.frame_demand_knm for storey in check.storeys) == pytest.approx(check.plastic_knm)
    assert check.storeys[2].frame_demand_knm > 0.7 * check.plastic_knm


@pytest.mark.parametrize("line", [2, 4, 40])
@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "nan"])
def test_a_bad_cell_in_a_history_of_one_column_is_named(tmp_path, line, cell):
    lines = ["ductility", *["3", "-3"] * 30]
    lines[line - 1] = cell
    (path := tmp_path / "beam.csv").write_text("\n".join(lines))
    with pytest.raises(HingewatchError, match=f"line {line}: the ductility is no number"):
        read_history(path, None, TableOptions())


@pytest.mark.parametrize("method", ["b-i", "b-ii"])
def test_a_method_says_when_it_clamps(method):
    near, far = (fatigue(method, Beams(connection="scallop"), ductility=mu, eta=5).warnings for mu in (1.05, 1.3))
    assert ("μ − 1 is 0.05, and is taken as 0.2" in near[0], far) == (True, ())
