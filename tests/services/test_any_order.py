"""The events' state machine ends in one ledger, however the data come."""

import random
import time
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from support.rig import Rig, noise, seconds_of, weakened
from support.simulated import simulate

YEAR = 365 * 86400


@pytest.fixture(scope="module")
def day():
    """A damaging shock, drilling beside one sensor, a tremor and an aftershock, with quiet between and one blackout."""
    strong, mild = (simulate(storeys=2, ductility=ductility, seed=2, strong_s=6) for ductility in (3, 0.4))
    drilling = noise(mild, 60)
    drilling[2].samples.base[3000:3500] += 0.5 * np.sin(np.arange(500))
    seconds, at = [], 230  # so that the first lies across two files
    for records, pause in ((strong.records, 0), (drilling, 0), (weakened(mild, 0.15), 400), (mild.records, 0)):
        level = [replace(r, samples=r.samples - r.samples[:100].mean()) for r in records]
        seconds += seconds_of(level, at)
        at += len(records[0].samples) // 100 + pause
    return strong.building, seconds


def ledger(rig):
    history = rig.site.history
    events = [(event.span, event.final, event.samples, event.effect) for event in history.real_events]
    return events, rig.site.status, list(rig.site.unwatched)


@pytest.fixture(scope="module")
def orderly(day, tmp_path_factory):
    rig = Rig(day[0], tmp_path_factory.mktemp("orderly")).feed(day[1])
    assert (len(rig.site.history.events), len(rig.site.unwatched), rig.site.status.verdict != "green") == (3, 1, True)
    return ledger(rig)


def backlogs(seconds, rng):
    """Each floor's data in pieces of any length, in any order, and some of them twice."""
    pieces = []
    for floor in range(len(seconds[0])):
        cuts = [0, *sorted(rng.sample(range(1, len(seconds)), rng.randrange(1, 6))), len(seconds)]
        pieces += [[[blocks[floor]] for blocks in seconds[first:stop]] for first, stop in pairwise(cuts)]
    pieces += rng.sample(pieces, 2)
    return rng.sample(pieces, len(pieces))


@pytest.mark.parametrize("seed", range(8))
def test_any_order_with_restarts_and_clock_steps_ends_in_the_orderly_ledger(day, orderly, tmp_path, monkeypatch, seed):
    (building, seconds), rng, wall, step_s = day, random.Random(seed), time.time, 0
    monkeypatch.setattr("time.time", lambda: wall() + step_s)
    rig = Rig(building, tmp_path)
    for piece in backlogs(seconds, rng):
        step_s = rng.choice([0, 0, -3600, 3600, -30 * 86400, 5 * YEAR])
        for at in range(0, len(piece), pace := rng.choice([4, 30, 1000])):
            rig.take([block for blocks in piece[at : at + pace] for block in blocks])
        rig.site.live.archive.commit()
        match rng.choice(["go on", "pause", "pause", "stop", "crash"]):
            case "pause":
                rig.feed([]).site.live.settle()
            case "stop":
                rig.stop()
                rig = Rig(building, tmp_path)
            case "crash":
                rig = Rig(building, tmp_path)
    rig.feed([]).feed([])
    assert ledger(rig) == orderly
    rig.stop()
    assert ledger(Rig(building, tmp_path).feed([])) == orderly
