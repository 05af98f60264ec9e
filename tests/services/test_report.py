"""An earthquake's report, and the looks that a building's state keeps."""

from dataclasses import replace

import pytest

from hingewatch import Condition, HingewatchError, assess
from hingewatch.verdict.looks import Look
from hingewatch_services.reports.documents import as_html, as_pdf
from hingewatch_services.reports.dossier import Dossier
from hingewatch_services.reports.terminal import print_assessment
from hingewatch_services.server.events.reporting import report_pdf, stored_report
from hingewatch_services.server.ledger.looks import looks_asked
from hingewatch_services.server.store.events import load_events
from hingewatch_services.server.store.walks import Spot, save_mark, save_photo
from support.files import edited
from support.pages import assert_sound, phone, text_of
from support.photos import photo
from support.rig import InThisProcess, Rig, seconds_of
from support.stories import UNMEASURED, Story

NAME = "<script>alert(1)</script> =1+1 #x 本社"
CEILINGS, LIFTS = Look(what="ceilings", storeys=(2, 3), level="look"), Look(what="lifts", storeys=(), level="look")


def named(building):
    def name(keys):
        keys.update(name=NAME, address="1 Quay *Street*", direction_names={"x": "east–west"})
        keys["storeys"][0]["name"] = "B1"

    return edited(building, name)


@pytest.fixture
def no_plots(monkeypatch):
    """They take most of a report's time, and the pages' tests look at them."""
    monkeypatch.setattr("hingewatch_services.reports.plots.profiles", lambda *_: [])
    monkeypatch.setattr("hingewatch_services.reports.plots.storey_plots", lambda *_: [])


@pytest.mark.usefixtures("no_plots")
def test_a_stored_report_follows_the_inspection_under_one_number(damaged, tmp_path, browser):
    rig, workers = Rig(named(damaged.building), tmp_path).feed(seconds_of(damaged.records)), InThisProcess()
    (event,), building = rig.site.history.events, rig.site.building
    number = f"test-frame-E{event.id}-R{rig.monitor.revisions(event)[-1].number}"

    def pages():
        texts = text_of(report_pdf(rig.monitor, workers, building.id, event.id, "en"))
        assert all(number in text and f"Page {n} of {len(texts)}" in text for n, text in enumerate(texts, 1))
        return texts

    first, form, *rest = pages()
    for words in ("1 Quay *Street*", "Leave now", "None recorded", "Ceilings Damage is likely in storey B1"):
        assert words in first
    assert ("Look from the doorway" in first, "μ" in first, "(east–west)" in first) == (False, False, False)
    assert ("To fill in on site" in form, "Signature" in form) == (True, True)
    assert "B1 east–west 1 x" in " ".join(rest)
    with rig.monitor.engine.begin() as connection:
        assert load_events(connection, building.id)[0].look_at == event.look_at != ()
        spot, answer = Spot(building.id, event.id, "falling"), {"result": "problem", "note": NAME}
        save_mark(connection, spot, "The manager", "phone", is_engineer=False, changes=answer)
        save_photo(connection, spot, "one", "The manager", photo(), photo())
    assert "Things that could fall" in pages()[1]

    rig.enter("inspection", found="damaged", storeys=[1], why="#panic() A cracked flange")
    rig.enter("occupancy", decision="restricted", conditions="The top storey only")
    first, inspection, *_ = pages()
    assert ("Restricted" in first, "The top storey only" in first, "Leave now" in first) == (True, True, False)
    assert ("#panic() A cracked flange" in inspection, "To fill in on site" in inspection) == (True, False)

    (file := tmp_path / "report.html").write_bytes(stored_report(rig.monitor, workers, rig.site, event, as_html, "en"))
    with phone(browser, file.as_uri()) as (page, wrongs):
        page.goto(file.as_uri())
        assert_sound(page)
        assert NAME in page.locator(".noted", has=page.get_by_alt_text("Photo: Things that could fall")).inner_text()
        printed = text_of(page.pdf(prefer_css_page_size=True))
        assert all(number in text and f"Page {n} of {len(printed)}" in text for n, text in enumerate(printed, 1))
        assert wrongs == []
    with pytest.raises(HingewatchError, match="event 99 is not stored"):
        report_pdf(rig.monitor, workers, building.id, 99, "en")


@pytest.mark.usefixtures("no_plots")
def test_a_green_report_says_that_it_no_longer_holds(intact, tmp_path):
    rig = Rig(intact.building, tmp_path).feed(seconds_of(intact.records))
    rig.enter("inspection", found="unsafe")
    first, *_ = text_of(report_pdf(rig.monitor, InThisProcess(), "test-frame", rig.site.history.events[0].id, "en"))
    assert "has since become Red" in first


@pytest.mark.usefixtures("no_plots")
def test_from_files_it_has_the_same_number_again_and_a_drill_is_marked_throughout(intact, capsys):
    building = named(intact.building)
    result, again = (assess(building, intact.records) for _ in range(2))
    dossier = Dossier(building, result, ())
    assert dossier.number == Dossier(building, again, ()).number
    drill = replace(dossier, tags=("drill",), assessment=result.model_copy(update={"look_at": ()}))
    assert drill.number != dossier.number
    assert all("訓練" in text for text in text_of(as_pdf(drill, "ja")))
    assert "damage is not ruled out" in as_html(drill, "en").decode()
    print_assessment(result, building.names)
    said = capsys.readouterr().out
    assert ("B1 east–west" in said, "(x)" in said) == (True, False)


def test_a_look_outlasts_aftershocks_until_an_engineer_has_seen_to_it(intact):
    worse = Look(what="ceilings", storeys=(3,), level="likely")
    story = Story(intact.building).shake(Condition(), look_at=(CEILINGS, LIFTS)).shake(Condition())
    assert looks_asked(story.history) == [CEILINGS, LIFTS]
    story.shake(Condition(), look_at=(worse,)).enter("inspection", found="damaged")
    assert looks_asked(story.history) == [worse, CEILINGS.model_copy(update={"storeys": (2,)}), LIFTS]
    assert looks_asked(story.enter("inspection", found="sound", storeys=(2,)).history) == [worse, LIFTS]
    no_lifts = edited(intact.building, lambda keys: keys.update(non_structural={"absent": ["lifts"]}))
    assert looks_asked(replace(story.history, building=no_lifts)) == [worse]
    assert looks_asked(story.enter("repair").history) == []


def test_a_look_ends_with_its_sequence_but_not_with_its_sensors(intact):
    story = Story(intact.building).shake(Condition(), look_at=(LIFTS,))
    calm = assess(intact.building, intact.records).model_copy(update={"look_at": ()})
    (event,) = story.history.events
    assert event.assessed_as(calm).look_at == ()
    assert event.assessed_as(calm.model_copy(update={"effect": UNMEASURED})).look_at == (LIFTS,)
    assert looks_asked(story.shake(Condition(), hours_later=29 * 24).history) == [LIFTS]
    assert looks_asked(story.shake(Condition(), hours_later=48).history) == []
