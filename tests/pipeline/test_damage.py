import numpy as np
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st

from hingewatch.building.schema import Beams
from hingewatch.systems.state import Damage, StoreyCondition
from hingewatch.systems.steel.appearance import appearance_of
from hingewatch.systems.steel.design import beam_ductility_by_alpha, beam_ductility_by_pushover, design_check
from hingewatch.systems.steel.fatigue import FatigueCurve, count_cycles

SCALLOP = FatigueCurve(c=4)


def by_range(history):
    counts = {}
    for amplitude, count in count_cycles(np.array(history, dtype=float)):
        counts[2 * amplitude] = counts.get(2 * amplitude, 0) + count
    return counts


@pytest.mark.parametrize(
    ("history", "expected"),
    [
        ([], {}),
        ([1], {}),
        ([0, 1], {1: 0.5}),
        ([0, 0, 0], {}),
        ([0, 1, 1, 0], {1: 1}),
        ([-2, 1, -3, 5, -1, 3, -4, 4, -2], {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),  # ASTM E1049, figure 6
    ],
)
def test_cycle_counts(history, expected):
    assert by_range(history) == expected


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(-20, 20), max_size=60))
def test_cycles_account_for_the_whole_path_and_ignore_direction(history):
    counts = by_range(history)
    assert sum(2 * size * count for size, count in counts.items()) == np.abs(np.diff(history)).sum()
    assert counts == by_range([-value for value in history]) == by_range(np.repeat(history, 2))


def test_passing_over_small_wiggles_leaves_the_damage_as_it_is():
    history = np.cumsum(np.random.default_rng(0).normal(0, 0.05, 20_000))
    exact = sum(count * (size / 8) ** 3 for size, count in rainflow.count_cycles(history))
    assert SCALLOP.damage_of(history) == pytest.approx(exact, rel=1e-4)


def test_the_curve_takes_connection_welding_and_steel():
    assert FatigueCurve.of(Beams(connection="no-scallop")).damage_per_cycle(5.6) == pytest.approx(1)
    assert FatigueCurve.of(Beams(connection="scallop", shop_welded=True)).damage_per_cycle(4) == pytest.approx(1 / 1.2)
    mild_steel = FatigueCurve.of(Beams(connection="high-performance", steel_strength_mpa=235))
    assert mild_steel.damage_per_cycle(8 * 325 / 235) == pytest.approx(1)


def test_method_d_on_the_papers_table_7():
    beams = [beam_ductility_by_alpha(ductility, 6) for ductility in (2.61, 1.83, 2.64, 2.00)]
    assert beams == pytest.approx([5.97, 3.05, 6.10, 3.60], abs=0.006)
    check = design_check(2.86, 10.6, 7.116, 6, SCALLOP)
    assert check.beam_cumulative_ductility == pytest.approx(1.8 * 10.6 * 6.116 / 1.86)


@pytest.mark.parametrize("ductility", [0, 0.5, 1 - 1e-9, 1, 1 + 1e-9, 1.1])
def test_the_design_check_stays_small_at_the_elastic_limit(ductility):
    beam = beam_ductility_by_alpha(ductility, 3)
    assert beam >= ductility
    assert 0 <= design_check(ductility, 0.3, beam, 3, SCALLOP).damage < 0.05


def test_the_pushover_curve_runs_from_the_origin_and_past_its_end():
    curve = ((0.004, 0.5), (0.012, 2.1))
    assert [beam_ductility_by_pushover(r, curve) for r in (0.002, 0.008, 0.02)] == pytest.approx([0.25, 1.3, 3.7])


@pytest.mark.parametrize(
    ("connection", "used", "fracture", "looks"),
    [
        ("scallop", 0.29, None, "sound"),
        ("scallop", 0.3, None, "cracked"),
        ("no-scallop", 1.94, None, "cracked through"),
        ("no-scallop", 1.96, None, "broken"),
        ("scallop", 0.1, "likely", "broken"),
        ("brittle", 0.1, None, None),
    ],
)
def test_what_a_beam_end_looks_like(connection, used, fracture, looks):
    state = StoreyCondition(storey=1, direction="x", damage=Damage(estimate=used), fracture=fracture)
    assert appearance_of(Beams(connection=connection), state) == looks
