"""What people are told to do, and why, in everyday words."""

import ast
import re
from pathlib import Path

import pytest

from hingewatch import Building, Condition
from hingewatch.basics.catalogue import LANGUAGES, entries
from hingewatch.basics.findings import finding
from hingewatch.systems.state import Damage, StoreyCondition, Sway
from hingewatch.verdict.condition import Tilt
from hingewatch.verdict.judgement import judge
from hingewatch_services.reports.blind_spots import Working
from hingewatch_services.reports.formatting import intensity_words
from hingewatch_services.reports.plain_reasons import SENTENCES
from hingewatch_services.reports.wording import page_words, summarise

ROOT = Path(__file__).parents[2]
PLAIN, BASEMENT, LAYER = {}, {"name": "B1"}, {"isolator_limit_mm": 400}
FIVE = (PLAIN,) * 5
WAY_OUT = "The way out passes through {}, where there may be damage"


def building(storeys=FIVE, floors=None, directions="xy", **keys):
    sensors = [
        {"floor": floor, "direction": direction, "channel": f"XX.F{floor}..HN{direction.upper()}"}
        for floor in floors or range(len(storeys) + 1)
        for direction in directions
    ]
    system = "isolated" if LAYER in storeys else "moment-frame"
    storeys = [{"height_m": 3.5, **storey} for storey in storeys]
    given = {"name": "Hall", "structure": "steel", "system": system, "storeys": storeys, "sensors": sensors}
    return Building.model_validate(given | keys)


def condition(*storeys, **values):
    values = values or {"found": "damaged"}
    return Condition(storeys=tuple(StoreyCondition(storey=number, direction="x", **values) for number in storeys))


def advice(one, state):
    return summarise(one, state, None, "en").advice_alone


@pytest.mark.parametrize(
    ("storeys", "damaged", "instruction", "passed"),
    [
        (FIVE, [5], "Move everyone down from storey 5, and keep out of it.", None),
        (FIVE, [3], "Move everyone down from storey 3 and every storey above it", "storey 3"),
        (FIVE, [4, 2], "Move everyone down from storey 2 and every storey above it", "storeys 2, 4"),
        (FIVE, [1], "Move everyone out", "storey 1"),
        ((BASEMENT, *FIVE), [1], "Move everyone out", None),
        ((BASEMENT, *FIVE), [2], "Move everyone out", "storey 1"),
        ((BASEMENT, *FIVE), [4], "Move everyone down from storey 3 and every storey above it", "storey 3"),
        ((LAYER, *FIVE), [2], "Move everyone out", "storey 1"),
        ((PLAIN, LAYER, PLAIN), [2], "down from the isolation layer and every storey above", "the isolation layer"),
        ((PLAIN,), [1], "Move everyone out", None),
    ],
)
def test_nobody_stays_above_a_named_storey_or_passes_it_unawares(storeys, damaged, instruction, passed):
    for state, verdict in ((condition(*damaged), "yellow"), (condition(*damaged, unmeasured=True), "unknown")):
        summary = summarise(building(storeys), state, None, "en")
        assert (summary.verdict, instruction in summary.advice_alone) == (verdict, True), summary.advice
        assert WAY_OUT.format(passed) in summary.advice if passed else "way out" not in summary.advice
        assert ("not the lifts" in summary.advice) == (len(storeys) > 1)
        assert summary.next_step.startswith("Call an engineer today, and ask them to begin with")


def test_a_tilt_and_bearings_at_the_foot_concern_everyone():
    tilted = condition(5).model_copy(update={"foundation": (Tilt(direction="x", tilt=0.007),)})
    summary = summarise(building(), tilted, None, "en")
    assert (summary.verdict, summary.headline) == ("yellow", "Move everyone out")
    assert summary.next_step.endswith("begin with the foundation.")
    assert re.search("Move everyone out.*gaps and loose covers", advice(building((LAYER, *FIVE)), condition(1)))


def test_the_headline_is_the_action_and_is_not_said_twice():
    for state, headline in ((Condition(), "People may stay"), (condition(3), "Keep out of storeys 3–5")):
        summary = summarise(building(), state, None, "en")
        assert (summary.headline, headline in summary.advice) == (headline, False)


def test_a_doubt_that_names_no_storey_empties_no_building():
    assert "If you see any, move everyone out" in advice(building(), Condition(earlier_doubt=True))
    waiting = Condition(doubts=(finding("under_way", "unknown"),))
    assert "wait for the verdict" in advice(building(), waiting)
    assert "engineer" not in judge(building(), waiting).advice


def test_an_owners_words_hide_neither_the_warnings_nor_taking_cover():
    own = building(advice={"yellow": "Ring the desk", "green": "Carry on."})
    said = advice(own, condition(3))
    assert said.startswith(f"Ring the desk. Nobody should stay in or above storey 3. {WAY_OUT.format('storey 3')}")
    shaking = summarise(own, condition(3), None, "en", shaking=True)
    assert (shaking.headline, shaking.once_it_stops) == ("Drop, cover and hold on", f"Once it stops: {said}")
    assert "desk" not in shaking.advice + shaking.next_step
    assert advice(own, Condition()) == "Carry on."


def test_green_says_that_people_may_stay_only_while_it_is_watched():
    assert advice(building(), Condition()).startswith("People may stay.")
    blind = summarise(building(), Condition(), None, "en", working=Working(is_watched=False))
    assert "stay" not in blind.headline + blind.advice
    assert (blind.verdict, "not being watched" in blind.not_watched[0]) == ("green", True)


@pytest.mark.parametrize(
    ("keys", "unfit", "said"),
    [
        ({}, (), []),
        ({"directions": "x", "direction_names": {"y": "east–west"}}, (), ["the east–west direction is not watched,"]),
        ({"floors": [0, 1, 2, 3]}, (), ["above storeys 4–5"]),
        ({"floors": [0, 1, 3, 4, 5]}, (), ["storeys 2–3 is worked out from the floors nearby"]),
        ({}, ((2, "x"), (2, "z")), ["floor 2 is not working, so less is known of storeys 2–3"]),
        ({}, ((5, "y"),), ["above storey 5"]),
        ({}, ((0, "y"),), ["the y direction is not watched, as too few"]),
    ],
)
def test_what_is_not_watched_is_said(keys, unfit, said):
    sentences = summarise(building(**keys), Condition(), None, "en", working=Working(unfit=unfit)).not_watched
    assert all(part in sentence for part, sentence in zip(said, sentences, strict=True)), sentences


def test_like_reasons_are_merged_and_at_most_three_are_given():
    states = (
        StoreyCondition(storey=2, direction="x", damage=Damage(estimate=2.27), ductility=4, stiffness_lost=0.3),
        StoreyCondition(storey=3, direction="x", damage=Damage(estimate=0.5), ductility=2, strength_lost=0.4),
        StoreyCondition(storey=4, direction="y", centre=Sway(residual_mm=20)),
    )
    one = building((BASEMENT, *FIVE))
    summary = summarise(one, Condition(storeys=states), None, "en")
    assert (len(summary.reasons) > 3, len(summary.plain_reasons)) == (True, 3)
    assert summary.plain_reasons[:2] == [
        "Beams in storey 1 have been bent back and forth so much that they may break.",
        "Beams in storey 2 have been weakened by bending back and forth.",
    ]
    weaker = [StoreyCondition(storey=2, direction="x", stiffness_lost=0.3), *condition(3, strength_lost=0.4).storeys]
    assert summarise(one, Condition(storeys=weaker), None, "ja").plain_reasons == [
        "1–2階の骨組が地震前より弱くなっています。"
    ]


def codes_with_a_level():
    """Those that the source gives a level in so many words, and those that it first hands to such a place."""
    known = {key.removeprefix("findings.") for key in entries() if key.startswith("findings.")}
    for path in [*ROOT.glob("pipeline/hingewatch/**/*.py"), *ROOT.glob("services/hingewatch_services/**/*.py")]:
        source = path.read_text()
        yield from known.intersection(re.findall(r'(?:yield_code.*= |breaks_at_its_limit\(|return )"(\w+)"', source))
        for call in ast.walk(ast.parse(source)) if re.search(r"\b(finding|Passed)\(", source) else ():
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") in ("finding", "Passed") and call.args[1:]:
                yield from known.intersection(n.value for n in ast.walk(call.args[0]) if isinstance(n, ast.Constant))


def test_every_finding_that_can_set_a_verdict_has_everyday_words():
    codes = set(codes_with_a_level())
    assert {"fatigue_spent", "under_way", "walls_yielded", "braces_break", "load_too_low"} <= codes <= SENTENCES.keys()
    assert all(f"findings.{code}" in entries() for code in SENTENCES)
    plain = {key: wordings for key, wordings in entries().items() if key.startswith("plain.")}
    assert {f"plain.{key}" for key in SENTENCES.values()} == plain.keys()
    jargon = r"μ|η|%|direction|fatigue|yield|ductil|drift|stiffness|疲労|降伏|塑性|剛性"
    assert [key for key, wordings in plain.items() if re.search(jargon, " ".join(wordings.values()))] == []


def test_an_intensity_is_its_class():
    assert [intensity_words(4.7, page_words(language)) for language in LANGUAGES] == ["5 lower", "5弱"]
