import pytest

from hingewatch import HingewatchError, assess
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.findings import finding
from hingewatch.building.loading import parse_building
from support.files import edited


def building(*storeys, top=""):
    tables = "".join(f"[[storeys]]\nheight_m = 3.5\n{keys}\n" for keys in storeys)
    sensor = '[[sensors]]\nfloor = 0\ndirection = "x"\nchannel = "A"\n'
    return parse_building(f'name = "A"\nstructure = "steel"\n{top}\n{tables}{sensor}')


BASEMENT, LAYER = "basement = true", "isolator_limit_mm = 400"


@pytest.mark.parametrize(
    ("storeys", "labels"),
    [
        (["", ""], ("1", "2")),
        ([BASEMENT, BASEMENT, "", ""], ("B2", "B1", "1", "2")),
        (['name = "B1"', "", ""], ("B1", "1", "2")),
        (['name = "地下1階"', ""], ("地下1階", "1")),
        ([LAYER, "", ""], (None, "1", "2")),
        ([BASEMENT, LAYER, ""], ("B1", None, "1")),
        (['name = "G"', "name = 1", ""], ("G", "1", "2")),
        (['name = "Lobby"', 'name = "M2"', ""], ("Lobby", "M2", "2")),
        (['name = "12F"', 'name = "14F"', ""], ("12F", "14F", "15")),
    ],
)
def test_storeys_are_counted_as_a_lift_counts_them(storeys, labels):
    assert building(*storeys).names.labels == labels


@pytest.mark.parametrize(
    ("numbers", "english", "japanese"),
    [
        ([7], "storey 6", "6階"),
        ([2, 3, 4, 6], "storeys 1–3, 5", "1–3, 5階"),
        ([1, 2], "storey B1 and storey 1", "B1階と1階"),
        ([1, 2, 3, 6], "storey B1 to storey 2, storey 5", "B1階〜2階、5階"),
    ],
)
def test_over_a_basement_the_sixth_storey_is_the_sixth(numbers, english, japanese):
    names = building(BASEMENT, *[""] * 6).names
    assert (names.storeys(numbers, "en"), names.storeys(numbers, "ja")) == (english, japanese)


def test_a_floor_goes_by_the_storey_on_it():
    plain, named = building("", "").names, building(BASEMENT, "").names
    assert (plain.floors([0, 1], "en"), plain.floors([1, 2], "ja")) == ("floors 0–1", "2階の床と屋上")
    assert (named.floors([0], "en"), named.floors([2], "en")) == ("the floor of storey B1", "the roof")


def test_a_name_that_has_its_noun_gets_no_second():
    own = building('name = "1階"', 'name = "2F"', 'name = "{roof}"', top='direction_names.x = "南北方向"')
    said = [own.in_words(finding("weak_columns", storeys=str(n), direction="x"), "ja") for n in (1, 2, 3)]
    assert [name in text for name, text in zip(("1階", "2F", "{roof}"), said, strict=True)] == [True] * 3
    assert [twice for twice in ("階階", "F階", "方向方向") if twice in "".join(said)] == []


def test_an_assessments_reasons_use_the_names_and_its_figures_the_numbers(damaged):
    def name(keys):
        keys["direction_names"] = {"x": "north–south"}
        for storey, own in zip(keys["storeys"], ("Lobby", "Shops", "Offices", "Attic"), strict=True):
            storey["name"] = own

    result = assess(edited(damaged.building, name), damaged.records)
    assert ("(north–south)" in result.reasons[0], "storey 2" in " ".join(result.reasons)) == (True, False)
    assert sorted({storey.storey for storey in result.storeys}) == [1, 2, 3, 4]


def test_a_latitude_needs_its_longitude():
    with pytest.raises(HingewatchError, match="latitude and longitude together"):
        building("", top="latitude = 35.7")


@pytest.mark.parametrize(
    ("name", "english", "japanese"),
    [
        ("east–west", "east–west", "東西"),
        ("North-South", "North-South", "南北"),
        ("南北方向", "north–south", "南北"),
        ("Quay side", "Quay side", "Quay side"),
    ],
)
def test_a_compass_direction_is_told_in_the_readers_language(name, english, japanese):
    names = building("", top=f'direction_names.x = "{name}"').names
    assert Words("en", names)("terms.place", storey=1, direction="x") == f"storey 1 ({english})"
    assert Words("ja", names)("terms.place", storey=1, direction="x") == f"1階（{japanese}方向）"
    assert Words("ja", names).direction("x").startswith(japanese)
