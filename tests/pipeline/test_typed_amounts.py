"""Drifts, forces and lengths as engineers type them, and limits that are plainly percentages."""

import contextlib
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hingewatch import Condition, HingewatchError, assess, load_building, tools
from hingewatch.basics.typed import amount_in
from hingewatch.building.loading import parse_building
from hingewatch.building.percentages import questioned_values
from hingewatch.engineering import answers
from hingewatch.verdict.judgement import judge
from support.files import edited

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=200)
FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}
KN_A_KIP, KN_A_TONF = 4.4482216152605, 9.80665


def building(top="", storey="", height="4"):
    return parse_building(f'name = "Office"\nstructure = "steel"\n{top}\n[[storeys]]\nheight_m = {height}\n{storey}\n')


@pytest.mark.parametrize(
    "text",
    [
        "1/200",
        "1 / 200",
        "h/200",
        "1:200",
        "0.5%",
        "0.5 ％",
        "0.005 rad",
        "5×10⁻³ rad",
        "5 mrad",
        "０．００５",
        "1/200".translate(FULL_WIDTH),
    ],
)
def test_a_drift_however_it_is_typed(text):
    one = building(f'limits.cladding_drift = "{text}"', f'limits.x.red_residual_drift = "{text}"')
    assert (one.limits.cladding_drift, one.limits_of(1, "x").red_residual_drift) == (0.005, 0.005)


def test_forces_stiffnesses_lengths_and_shares_take_their_units():
    one = building(
        'damping_ratio = "3%"\nplan_m = ["100 ft", 18]\ntrigger.level_m_s2 = "5 gal"\n'
        'limits = { yellow_damage = "25%", yellow_isolator_share = "3/4", isolator_offset_mm = "4 cm" }',
        'x.yield_shear_kn = "270 kip"\nx.stiffness_kn_per_mm = "600 kN/cm"\nspan_m = "6400 mm"\n'
        'x.pushover = [["1/200", "122 tonf"], ["2%", "1.5 MN"]]',
        height='"12 ft"',
    )
    lateral, limits = one.storeys[0].x, one.limits
    assert (lateral.yield_shear_kn, lateral.stiffness_kn_per_mm) == pytest.approx((270 * KN_A_KIP, 60))
    assert [*lateral.pushover[0], *lateral.pushover[1]] == pytest.approx([0.005, 122 * KN_A_TONF, 0.02, 1500])
    assert (one.storeys[0].height_m, one.storeys[0].beams.span_m, one.plan_m) == (3.6576, 6.4, (30.48, 18))
    assert (one.damping_ratio, one.trigger.level_m_s2) == (0.03, 0.05)
    assert (limits.yellow_damage, limits.yellow_isolator_share, limits.isolator_offset_mm) == (0.25, 0.75, 40)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("limits.red_peak_drift = 2", 'write "2%"'),
        ("limits.red_residual_drift = 1", 'write "1%"'),
        ("limits.cladding_drift = 200", 'write "1/200"'),
        ("limits.yellow_isolator_share = 80", 'write "80%"'),
        ('limits.cladding_drift = "20 mm"', "but this is a length"),
        ('limits.cladding_drift = "0,5%"', "the decimal mark is a point"),
        ('limits.cladding_drift = "1/0"', "expected a ratio"),
        ("limits.cladding_drift = true", "expected a ratio"),
        ("limits.cladding_drift = nan", "above 0 and under 0.5"),
        ('x.yield_shear_kn = "60 kN/mm"', "but this is a stiffness"),
        ('x.yield_shear_kn = "120 t"', 'is "tonf"'),
        ('x.yield_shear_kn = "1e999 kN"', "expected a finite number"),
        (
            "x.pushover = [[0.5, 900], [1, 1200]]",
            'pushover[2][1]: expected a drift ratio above 0 and under 0.5 (write "1%"',
        ),
    ],
)
def test_a_wrong_amount_says_what_to_write(line, words):
    with pytest.raises(HingewatchError, match=re.escape(words)):
        building(storey=line)


@pytest.mark.parametrize(
    ("line", "mended"),
    [
        ("limits.cladding_drift = 1/200", 'limits.cladding_drift = "1/200"'),
        ("limits.cladding_drift = 0.5% # glass", 'limits.cladding_drift = "0.5%" # glass'),
        ("limits.cladding_drift = ０．００５", "limits.cladding_drift = 0.005"),
        ("limits.cladding_drift = .005", "limits.cladding_drift = 0.005"),
        ("limits.cladding_drift = 0,005", "limits.cladding_drift = 0.005"),
        ("limits.cladding_drift = 5×10⁻³ rad", 'limits.cladding_drift = "5×10⁻³ rad"'),
        ("x.yield_shear_kn = 1,200", "x.yield_shear_kn = 1200"),
        ("x.pushover = [[1/200, 270 kip]]", 'x.pushover = [["1/200", "270 kip"]]'),
    ],
)
def test_a_line_that_is_no_toml_is_shown_with_one_that_is(line, mended):
    with pytest.raises(HingewatchError) as raised:
        building(storey=line)
    assert str(raised.value).endswith(f"the line is: {line}\n  write:       {mended}")
    assert building(storey=mended) != building()


def test_full_width_words_are_read_and_a_pasted_fence_is_named():
    assert building(f'system = "{"Braced".translate(FULL_WIDTH)}"').system == "braced"
    with pytest.raises(HingewatchError, match="delete the lines that begin with ```"):
        parse_building('```toml\nname = "Office"\n```')


@SEEDED
@given(st.integers(3, 9999), st.sampled_from(["", " "]), st.booleans())
def test_every_spelling_of_a_drift_is_the_same_drift(under, space, is_full_width):
    drift = 1 / under
    spellings = [
        (f"1/{under}", ""),
        (f"{100 * drift!r}", "%"),
        (f"{drift:e}", "rad"),
        (f"{1e3 * drift!r}", "x10^-3 rad"),
    ]
    for number, unit in spellings:
        text = f"{number}{space}{unit}"
        assert amount_in("ratio", text.translate(FULL_WIDTH) if is_full_width else text) == pytest.approx(drift)


@SEEDED
@given(st.floats(0.01, 1e7), st.sampled_from([("kN", 1), ("N", 1e-3), ("kips", KN_A_KIP), ("tf", KN_A_TONF)]))
def test_any_force_comes_out_in_kilonewtons_and_is_no_drift(force, unit):
    text = f"{force:,.6f} {unit[0]}"
    assert amount_in("kN", text) == pytest.approx(force * unit[1], rel=1e-4)
    with pytest.raises(ValueError, match="but this is a force"):
        amount_in("ratio", text)


@SEEDED
@given(st.text("0123456789./%,e-×⁻³ radkipm０．#[]'", max_size=12), st.booleans())
def test_any_text_is_a_drift_in_range_or_gets_a_message(text, is_quoted):
    with contextlib.suppress(HingewatchError):
        written = f'"{text}"' if is_quoted else text
        assert 0 < building(f"limits.cladding_drift = {written}").limits.cladding_drift < 0.5


def with_limits(case, **limits):
    return edited(case.building, lambda keys: keys["limits"].update(limits))


def test_a_percentage_that_loaded_before_still_loads_and_is_questioned(tmp_path, caplog):
    (path := tmp_path / "b.toml").write_text(
        'name = "A"\nstructure = "steel"\nlimits.yellow_damage = 30\n[[storeys]]\nheight_m = 4\n'
        "limits.y.cladding_drift = 0.4\nx.pushover = [[0.2, 900], [0.45, 1000]]\ny.pushover = [[0.01, 9], [0.12, 9]]\n"
    )
    loaded = load_building(path)
    assert loaded.limits_of(1, "y").cladding_drift == 0.4
    keys = {"storeys[1].x.pushover", "storeys[1].limits.y.cladding_drift", "limits.yellow_damage"}
    assert {found.values["key"] for found in questioned_values(loaded)} == keys
    assert 'If 0.4% is meant, write "0.4%"' in caplog.text


@pytest.mark.parametrize("text", ["1½%", "1 ½ %", "1 1/2%", "1¹⁄₂%", "１½％"])
def test_a_mixed_fraction_is_read_as_written(text):
    assert building(f'limits.red_peak_drift = "{text}"', height='"3½"').limits.red_peak_drift == 0.015
    assert (amount_in("ratio", "½%"), amount_in("mm", "-12½ in"), amount_in("m", "3½")) == (0.005, -317.5, 3.5)
    assert answers.by_storey("4, 3 1/4, 3½ m", 3, "m") == [4, 3.25, 3.5]
    assert answers.by_storey("12½, 10 ft", 2, "m") == [3.81, 3.048]


@pytest.mark.parametrize("text", ["1.5½%", "1/1½", "½5%", "2²%", "1₂%", "1 3/2%", "1 1/0%"])
def test_digits_that_would_run_together_are_refused(text):
    with pytest.raises(HingewatchError, match="expected a ratio"):
        building(f'limits.red_peak_drift = "{text}"')


def test_a_ductility_limit_that_is_a_percentage_is_questioned():
    (question,) = questioned_values(building("limits.yellow_ductility = 100"))
    assert 'write "100%"' in question.text
    assert building('limits.yellow_ductility = "100%"').limits.yellow_ductility == 1
    assert not questioned_values(building("limits.yellow_ductility = 4\nlimits.damper_inspection_ductility = 150"))


def test_bearings_may_travel_far_and_the_examples_raise_no_question():
    def with_a_curve(keys):
        keys["storeys"][0]["x"]["pushover"] = [[0.1, 2000], [0.4, 5000]]

    isolated = edited(load_building(EXAMPLES / "isolated.toml"), with_a_curve)
    assert isolated.storeys[0].isolator_limit_mm
    assert not any(map(questioned_values, [isolated, *map(load_building, EXAMPLES.glob("*.toml"))]))


def test_the_cladding_reason_does_not_vanish(intact):
    result = assess(with_limits(intact, cladding_drift=0.2), intact.records)
    (cladding,) = (found for found in result.findings if found.code == "cladding")
    assert (result.verdict, cladding.values["limit"]) == ("green", 0.002)
    assert any("limits.cladding_drift has 0.2, which means 20%" in warning for warning in result.warnings)


def test_a_limit_in_doubt_keeps_from_green_only_if_it_matters_and_until_it_is_corrected(intact):
    passed, unreached = (assess(with_limits(intact, red_peak_drift=limit), intact.records) for limit in (0.2, 0.49))
    assert (passed.verdict, unreached.verdict) == ("unknown", "green")
    assert "limits.red_peak_drift" in passed.reasons[0]
    assert judge(intact.building, passed.condition).verdict == "green"
    tilted = Condition.surveyed(tilt={"x": 0.005})
    assert judge(with_limits(intact, yellow_tilt=0.33), tilted).verdict == "unknown"


def test_the_tools_take_typed_drifts(intact, tmp_path):
    typed, plain = (tools.energy_check(intact.building, "x", 1.5, degrading=(1, drift)) for drift in ("1/20", 0.05))
    assert typed == plain != tools.energy_check(intact.building, "x", 1.5)
    assert 'Write "0.5%"' in tools.energy_check(intact.building, "x", 1.5, degrading=(1, 0.5)).warnings[-1]

    (path := tmp_path / "b.toml").write_text('name = "A"\nstructure = "rc"\n[[storeys]]\nheight_m = "400 cm"\n')
    (table := tmp_path / "push.csv").write_text("drift_1_mm,shear_1_kn\n0,0\n5,500\n10,1000\n40,1200\n80,1250\n")
    made = tools.make_model(path, pushover=table, limit_drifts=("1/200", "1.5%"))
    lateral = parse_building(made.building_file).storeys[0].x
    assert (lateral.serviceability_drift, lateral.safety_drift) == (0.005, 0.015)
    assert '"400 cm"' in made.building_file
    assert 'write "0.2%"' in tools.make_model(path, pushover=table, limit_drifts=(0.2, 0.4)).warnings[0]
    with pytest.raises(HingewatchError, match=r'--limit-drifts: .*write "0\.5%"'):
        tools.make_model(path, pushover=table, limit_drifts=(0.5, 1.33))


def test_the_answers_to_init_take_units():
    assert answers.by_storey("270, 200 kip", 2, "kN") == pytest.approx([270 * KN_A_KIP, 200 * KN_A_KIP])
    assert answers.by_storey("15 ft, 3800 mm...", 3, "m") == [4.572, 3.8, 3.8]
    assert answers.by_storey("98,100,100", 3, "t") == [98, 100, 100]
    assert answers.plan("100 x 60 ft") == (30.48, 18.288)
    with pytest.raises(HingewatchError, match="but this is a force"):
        answers.by_storey("60 kN", 2, "kN/mm")
    with pytest.raises(HingewatchError, match="no comma in a thousand"):
        answers.by_storey("1,200", 2, "kN")
