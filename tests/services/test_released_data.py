"""Data that a released version stored must open whole in every later one. Never change a folder in `tests/released`."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from hingewatch_edge.spool import Spool
from hingewatch_edge.wire import unpack
from support.processes import run_json
from support.released import assert_whole, serve_release

RELEASES = sorted((Path(__file__).parents[1] / "released").iterdir())


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_it_opens_whole(release, tmp_path):
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    expected = json.loads((tmp_path / "expected.json").read_text(encoding="utf-8"))
    with serve_release(tmp_path, tmp_path, "--data", tmp_path / "data") as served:
        assert_whole(served, expected)
        for event in expected["sample_sums"]:
            assert served.get(f"/buildings/{served.building}/events/{event}").status_code == 200
    with closing(Spool(tmp_path / "spool", 10**9)) as spool:
        blocks = [b for segment in spool.segments() for payload in spool.read(segment.number) for b in unpack(payload)]
    assert sum(int(block.samples.sum()) for block in blocks) == expected["spool_sum"]


@pytest.mark.parametrize(
    "release", [one for one in RELEASES if (one / "prior.json").exists()], ids=lambda one: one.name
)
def test_its_result_serves_as_a_prior(release):
    def damage(result):
        return [state["damage"]["estimate"] for state in result["condition"]["storeys"]]

    (record,) = release.glob("data/waveforms/*/*/*.mseed")
    assess = "assess", release / "building.toml", record
    before, added = damage(json.loads((release / "prior.json").read_text(encoding="utf-8"))), damage(run_json(*assess))
    assert min(before) > 0.1
    total = [one + other for one, other in zip(before, added, strict=True)]
    assert damage(run_json(*assess, "--prior", release / "prior.json")) == pytest.approx(total, rel=0.01)
