"""The same numbers, however they were saved."""

from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from hingewatch import HingewatchError, read

VALUES = np.round(np.random.default_rng(0).normal(0, 30, (40, 2)), 2)
BEGAN = datetime(2026, 3, 31, 23, 59, 59, 800_000, tzinfo=UTC)


def table(head="time (s),base (gal),屋上 (gal)", time=lambda n: f"{n / 100:.2f}", between=",", decimal=".", end="\n"):
    rows = (between.join([*([time(n)] if time else []), *(f"{v}" for v in row)]) for n, row in enumerate(VALUES))
    return end.join([head, *(row.replace(".", decimal) for row in rows), ""])


def moment(n):
    return BEGAN + timedelta(milliseconds=10 * n)


FORMS = {
    "plain": (table().encode(), {}),
    "mark and CRLF": (table(end="\r\n").encode("utf-8-sig"), {}),
    "UTF-16 with tabs": (table("time (s)\tbase (gal)\t屋上 (gal)", between="\t").encode("utf-16"), {}),
    "UTF-16 with no mark": (table().encode("utf-16-le"), {}),
    "Shift-JIS": (table("時間(秒),１階(gal),屋上(gal)").encode("cp932"), {}),
    "German": (table("Zeit [s];Fuß [cm/s²];Dach [cm/s²]", between=";", decimal=",").encode("cp1252"), {}),
    "Russian": (table("t (s),низ (gal),верх (gal)").encode("cp1251"), {"encoding": "cp1251"}),
    "spaced": (table("# t base_gal roof_gal", between="   ").encode(), {}),
    "titles and units": (table("Test 7, run 2\n\ntime,base,roof\ns,Gal,Gal\n").encode(), {}),
    "dashes for units": (table("time,a (gal),b (gal)\ns,-,-").encode(), {}),
    "empty rows": (table(end="\n,,\n").encode(), {}),
    "milliseconds": (table("time (ms),a (gal),b (gal)", lambda n: f"{10 * n}").encode(), {}),
    "milliseconds, unsaid": (table("time,a (gal),b (gal)", lambda n: f"{10 * n}").encode(), {"time_unit": "ms"}),
    "counter": (table("sample,a (gal),b (gal)", lambda n: f"{n + 7}").encode(), {"rate_hz": 100}),
    "no time, no unit": (table("a,b", None).encode(), {"rate_hz": 100, "unit": "gal"}),
    "dates": (table(time=lambda n: moment(n).isoformat(timespec="milliseconds")).encode(), {}),
    "past midnight": (table(time=lambda n: f"{moment(n):%H:%M:%S.%f}").encode(), {}),
    "Unix time": (table("timestamp,a (gal),b (gal)", lambda n: f"{moment(n).timestamp():.2f}").encode(), {}),
}


def assert_right(records):
    assert [(r.rate_hz, r.unit in ("gal", "cm/s2")) for r in records] == [(pytest.approx(100, rel=1e-9), True)] * 2
    assert np.array_equal([record.samples for record in records], VALUES.T)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_records(tmp_path, form):
    (tmp_path / "t").write_bytes(FORMS[form][0])
    assert_right(read(tmp_path / "t", **FORMS[form][1]))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in [["Run 2"], [], ["Time (s)", "a (gal)", "b (gal)"], *([n / 100, *v] for n, v in enumerate(VALUES))]:
        sheet.append(row)
    book.save(tmp_path / "t")
    assert_right(read(tmp_path / "t"))


def test_uneven_steps_are_evened_and_lost_rows_stay_a_gap(tmp_path):
    time = np.delete(np.arange(600) / 100 + np.random.default_rng(1).uniform(-0.002, 0.002, 600), slice(300, 350))
    np.savetxt(tmp_path / "t", np.c_[time, np.sin(6 * time)], delimiter=",", header="time (s),a (G)", comments="")
    before, after = read(tmp_path / "t")
    assert (before.unit, after.start - before.end) == ("g", pytest.approx(0.5, abs=0.02))
    assert after.samples[:-1] == pytest.approx(np.sin(6 * (after.start + np.arange(249) / after.rate_hz)), abs=0.002)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("a,b", None), "no time column; give the samples a second with --rate"),
        (table("time,a,b", lambda n: f"{10 * n}"), "states no unit; give it with --time-unit"),
        ("t (s);a\n" + "".join(f"{n};1,234\n" for n in range(9)), "line 2: is the comma in 1,234 .* --decimal"),
        (table().replace(f"{VALUES[20, 0]}", "oops"), "line 22: expected a number or a time, got 'oops'"),
        (table(time=lambda n: f"{n % 30 / 100}"), "line 32: the time in time .s. runs backwards"),
        (table("time (s),a (cm/s),b (cm/s)"), "a is velocity"),
        (table("time (s),a (mm),b (mm)"), "a is displacement"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_ambiguous_or_wrong_is_named(tmp_path, text, words):
    (tmp_path / "t").write_text(text, encoding="utf-8")
    with pytest.raises(HingewatchError, match=words):
        read(tmp_path / "t")
