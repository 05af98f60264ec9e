"""The drift fit's linear algebra: against plain least squares, and against rounding."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from hingewatch import assess
from hingewatch.response.smoother import Equations, Terms, Variances, smooth
from support.files import write_case
from support.simulated import simulate

LENGTH = 120


def random_fit(plastic):
    random = np.random.default_rng(1)

    def terms(count, length, size):
        return Terms(size * random.normal(size=(count, length)), random.normal(size=count) / 10, np.full(count, 2.0))

    def about(size, length):
        return size * 10 ** random.uniform(-1, 1, length)

    flow = about(1e-3, LENGTH - 1)
    flow[:20] = flow[90:] = 1e-10
    variances = Variances(about(1e-4, LENGTH - 2), about(1e-2, LENGTH), flow, about(1e-7, LENGTH - 1), plastic)
    elastic, faults, tilts = terms(3, LENGTH, 1), terms(2, LENGTH - 2, 0.01), terms(2, LENGTH - 1, 1e-3)
    drift = elastic.histories[0] + np.clip(np.arange(LENGTH) - 40, 0, 30) / 60
    return np.diff(drift, 2) + 0.01 * random.normal(size=LENGTH - 2), elastic, faults, tilts, variances


def smooth_one(*given):
    return smooth([Equations(*given)])[0]


def by_least_squares(measured, elastic, faults, tilts, variances):
    """Every equation written out, with p held towards zero at every sample."""
    every = (elastic, faults, tilts)
    sizes = [LENGTH, LENGTH - 1, LENGTH, *(len(terms.mean) for terms in every)]
    d, p, c, *coefficients = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
    p = np.vstack([0 * p[0], p])
    of_elastic, of_faults, of_tilts = (terms.histories.T @ f for terms, f in zip(every, coefficients, strict=True))
    equations = [
        (np.diff(d, 2, axis=0) + c[1:-1] + of_faults, measured, variances.kinematics),
        (d - p - of_elastic, 0, variances.mechanics),
        (np.diff(p, axis=0), 0, variances.flow),
        (np.diff(c, axis=0) + of_tilts, 0, variances.walk),
        (p, 0, np.full(LENGTH, variances.plastic * LENGTH)),
        *((f, terms.mean, terms.spread**2) for terms, f in zip(every, coefficients, strict=True)),
    ]
    inverse = np.linalg.pinv(np.vstack([rows / np.sqrt(variance)[:, None] for rows, _, variance in equations]))
    solution = inverse @ np.concatenate([side / np.sqrt(variance) for _, side, variance in equations])
    return d @ solution, p @ solution, np.linalg.norm(p[-1] @ inverse)


@pytest.mark.parametrize(("plastic", "tolerance"), [(1e9, 1e-7), (0.1, 2e-3)])
def test_the_smoother_solves_its_equations(plastic, tolerance):
    given = random_fit(plastic)
    drift, plastic_drift, spread = by_least_squares(*given)
    fit = smooth_one(*given)
    assert fit.drift == pytest.approx(drift, abs=tolerance)
    assert fit.plastic == pytest.approx(plastic_drift, abs=tolerance)
    assert fit.residual_spread == pytest.approx(spread, rel=tolerance)


@pytest.mark.parametrize("flow", [1e-10, 1.0, 1e3])
def test_a_record_may_begin_while_the_frame_yields_under_flawless_sensors(flow):
    *given, variances = random_fit(1e9)
    extreme = replace(variances, flow=np.full(LENGTH - 1, flow), walk=np.full(LENGTH - 1, 1e-30))
    fit, (drift, _, spread) = (
        smooth_one(*given, extreme),
        by_least_squares(*given, replace(extreme, walk=np.full(LENGTH - 1, 1e-14))),
    )
    assert fit.drift == pytest.approx(drift, abs=1e-3 * max(1, spread))
    assert fit.residual_spread == pytest.approx(spread, rel=1e-2)


def test_absurdly_large_flow_beside_none_still_gives_figures():
    *given, variances = random_fit(0.5)
    random = np.random.default_rng(2)
    for _ in range(20):
        flow = random.choice([1e-10, 1e7], LENGTH - 1) * random.uniform(1, 10, LENGTH - 1)
        fit = smooth_one(*given, replace(variances, flow=flow))
        assert np.isfinite([*fit.drift, fit.residual_spread]).all()


def test_spans_come_out_the_same_together_as_alone():
    usual = Equations(*random_fit(0.1))
    fewer_terms = replace(usual, faults=Terms.about_zero(usual.faults.histories[:1], 1e-3), measured=-usual.measured)
    one_step = np.where(np.arange(LENGTH - 1) == 50, 1.0, 1e-10)
    empty_stretches = replace(usual, variances=replace(usual.variances, flow=one_step, plastic=2.0))
    spans = [fewer_terms, usual, empty_stretches]
    for span, together in zip(spans, smooth(spans), strict=True):
        (alone,) = smooth([span])
        assert together.drift == pytest.approx(alone.drift, abs=1e-9)
        assert together.plastic == pytest.approx(alone.plastic, abs=1e-9)
        assert together.residual_spread == pytest.approx(alone.residual_spread, rel=1e-9)


def figures(result):
    names = ("peak_drift_mm", "residual_drift_mm", "cumulative_ductility")
    return np.array([[*(storey[name] for name in names), *storey["residual_range_mm"]] for storey in result["storeys"]])


@pytest.fixture(scope="module")
def long_and_yielding():
    return simulate(storeys=3, ductility=3, seed=1, strong_s=80)


def test_the_last_digit_of_the_samples_does_not_show_in_the_figures(long_and_yielding):
    building, records = long_and_yielding.building, long_and_yielding.records
    nudged = [replace(record, samples=np.nextafter(record.samples, np.inf)) for record in records]
    first, second = (figures(assess(building, given).model_dump()) for given in (records, nudged))
    assert first == pytest.approx(second, rel=1e-6, abs=1e-6)


def test_the_number_of_threads_does_not_show_in_the_figures(long_and_yielding, tmp_path):
    files = write_case(tmp_path, long_and_yielding.building, long_and_yielding.records)
    script = "import sys, hingewatch; print(hingewatch.assess(*sys.argv[1:], unit='m/s2').model_dump_json())"
    alone, shared = (
        json.loads(
            subprocess.check_output(
                [sys.executable, "-c", script, *files], env=os.environ | {"OPENBLAS_NUM_THREADS": n}
            )
        )
        for n in ("1", "2")
    )
    assert alone["verdict"] == shared["verdict"]
    assert figures(alone) == pytest.approx(figures(shared), rel=1e-6, abs=1e-6)
