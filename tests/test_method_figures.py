"""docs/method.md teaches by one example, which scripts/draw-method.py draws."""

import re
import runpy
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def numbers_in(text):
    return [float(number) for number in re.findall(r"-?\d+(?:\.\d+)?", text)]


def test_the_script_draws_the_pages_pictures_and_prints_its_numbers(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs/method.md").read_text(encoding="utf-8")
    monkeypatch.setattr(sys, "argv", ["draw-method.py", str(tmp_path)])
    runpy.run_path(str(ROOT / "scripts/draw-method.py"), run_name="__main__")

    assert {path.name for path in tmp_path.iterdir()} == set(re.findall(r"pictures/(method-[\w-]+\.png)", page))
    shown = re.search(r"```text\n(True: .*?)```", page, re.S)[1]
    assert numbers_in(capsys.readouterr().out) == pytest.approx(numbers_in(shown), rel=0.04)
