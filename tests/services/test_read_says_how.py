"""`hingewatch read` says how it understood each file, and what it left out."""

import pytest

from support.formats import as_tar, at2, saved, win
from support.processes import run, run_json


@pytest.fixture
def archive(tmp_path):
    seconds = [(second, {1: [1, 2], 2: [3, 4]}) for second in (0, 1, 4)]
    table = "time (s),roof (g)\n" + "".join(f"{row / 10},{'nan' if row == 5 else row % 3}\n" for row in range(20))
    files = {"a.win": win(seconds), "b.AT2": at2(), "c.AT2": at2() + "4\n", "d.csv": table, "e.pdf": "%PDF-1.4"}
    return saved(tmp_path, as_tar(files, "w:gz"))


def test_in_words(archive):
    said = run("read", archive).stdout
    for line in (
        "Read a.win as: WIN; no time zone stated, so its clock is taken as UTC",
        "Read b.AT2, c.AT2 as: PEER text",
        "Gap from 12:00:02 to 12:00:04 in ...0001, ...0002",
        "Missing samples: 1 in roof",
        "Note on c: The header says 3 values, and the 1 after them were left out.",
        "Passed over e.pdf: is a PDF, not a record",
    ):
        assert line in said.splitlines()


def test_in_json(archive):
    said = run_json("read", archive)
    (gap,) = said["channels"][0]["gap_times"]
    assert (gap["from"], gap["from_s"], gap["to_s"]) == ("2024-05-06T12:00:02.000000+00:00", 2, 4)
    assert [(c["missing"], len(c["notes"])) for c in said["channels"]] == [(0, 0), (0, 0), (0, 0), (0, 1), (1, 0)]
    assert said["channels"][2]["layout"] == "PEER text"
    assert said["passed_over"] == [{"file": f"{archive}/e.pdf", "why": "is a PDF, not a record"}]
