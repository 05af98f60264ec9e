import re
import string

from hingewatch.basics.catalogue import LANGUAGES, entries
from hingewatch.basics.findings import finding


def test_every_entry_has_both_languages_with_the_same_values():
    for key, wordings in entries().items():
        assert tuple(wordings) == LANGUAGES, key
        english, japanese = (
            {part[1:3] for part in string.Formatter().parse(text) if part[1]} for text in wordings.values()
        )
        assert english == japanese, key


def test_a_finding_in_japanese_and_a_name_that_looks_like_a_template():
    found = finding("yielded", "yellow", storeys="1–3", storey=2, direction="x")
    assert re.match("1–3階で.*2階（x方向）", found.words("ja"))
    assert "{name}" in finding("other_building", name="{name}").text


def test_japanese_has_one_word_for_signing_in_and_out():
    assert [key for key, wordings in entries().items() if re.search("サイン(イン|アウト)", wordings["ja"])] == []
