import pytest

from hingewatch import HingewatchError
from hingewatch.building.loading import parse_building


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a = " + "[" * 100_000, "nested too deeply"),
        ("a = " + "[" * 50 + "]" * 50, "nested too deeply"),
        ("a" + ".a" * 100_000 + " = 1", "nested too deeply"),
        ("[a" + ' . "a"' * 100_000 + "]", "nested too deeply"),
        ("a = " + "9" * 5000, "too many digits"),
        ("name = 0x" + "f" * 5000, "name: has too many digits"),
        ('name = "a\\u0000"', r"name: holds U\+0000"),
        ('name = "\\ud800"', "not valid TOML"),
        ("#" * 6_000_000, "more than 5,000,000 characters"),
        ("[[storeys]]\nheight_m = 5e-324", r"height_m: expected at least 0\.01"),
        ("[[storeys]]\nx.yield_shear_kn = 1e308", "yield_shear_kn: expected a number from"),
    ],
    ids=lambda text: text[:20],
)
def test_absurd_toml_gets_a_message(text, words):
    with pytest.raises(HingewatchError, match=words):
        parse_building(text)
