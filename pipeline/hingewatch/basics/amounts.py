"""Numbers as people type them, alone or with a unit: in a table's cell, a building file or an option."""

import re
from typing import NamedTuple

from hingewatch.basics.units import plain_text, quantity_of, spell_unit

_SPELLINGS = str.maketrans({"−": "-", "–": "-", "d": "e", "D": "e", " ": None, "'": None, "’": None})
_DIGITS = r"[-+−–]? {0,8}[\d.,](?:[\d.,'’]| (?=\d{3}))*(?:[eEdD][-+−]?\d+)?"
_AMOUNT = re.compile(rf"(?P<number>{_DIGITS})(?: ?[/⁄] {{0,6}}(?P<under>{_DIGITS}))? ?(?P<unit>.*)")
_FRACTION = r"[¼-¾⅐-⅞]|[⁰¹²³⁴-⁹]+[/⁄][₀-₉]+|(?<= )\d\d?[/⁄]\d\d?(?![\d.,])"
_MIXED = re.compile(rf"(?P<sign>[-+−–]?)(?P<whole>\d+) ?(?P<fraction>{_FRACTION})(?P<unit>.*)")
_RUNS_TOGETHER = re.compile(r"[\d.,]\s*[¼-¾⅐-⅟⁰₀-₉]|[\d.,](?<!10)(?<!１０)[¹²³⁴-⁹]|[¼-¾⅐-⅞]\d")
"""In plain digits, 1.5½ and 2² would become 1.51/2 and 22."""


_LONGEST = 100


class Amount(NamedTuple):
    value: float
    unit: str | None
    """As `spell_unit` spells it. A fraction's is "ratio"."""


def parse_number(text: str, decimal: str = ".") -> float:
    """Raises ValueError for anything else.

    >>> parse_number("−1.234,5", ","), parse_number("1,234.5"), parse_number("1.5D-3"), parse_number("０．５")
    (-1234.5, 1234.5, 0.0015, 0.5)
    """
    if not text.isascii() and _RUNS_TOGETHER.search(text):
        raise ValueError(text)
    plain = plain_text(text).strip()
    if re.search(r"\d +(?!\d{3}(?!\d))[\d.]|\d{4} +\d", plain):  # two numbers, and not one with its thousands apart
        raise ValueError(text)
    plain = plain.translate(_SPELLINGS)
    group = "," if decimal == "." else "."
    in_thousands = rf"[-+]?[1-9]\d?\d?(\{group}\d{{3}})+(\{decimal}\d*)?"
    if "_" in plain or (group in plain and not re.fullmatch(in_thousands, plain)):
        raise ValueError(text)
    return float(plain.replace(group, "").replace(decimal, "."))


def parse_amount(text: str, decimal: str = ".") -> Amount:
    """A number or a fraction, and the known unit after it if there is one. Raises ValueError for anything else.

    >>> [tuple(parse_amount(text)) for text in ("1/200", "０．５％", "5×10⁻³ rad", "270 kips", "0.005")]
    [(0.005, 'ratio'), (0.5, '%'), (5.0, '1e-3rad'), (270.0, 'kip'), (0.005, None)]
    """
    if len(text) > _LONGEST:
        raise ValueError(text)
    if mixed := _MIXED.fullmatch(text.strip()):
        return _mixed_fraction(mixed)
    found = _AMOUNT.fullmatch(plain_text(text).strip())
    if not found or _RUNS_TOGETHER.search(text):
        raise ValueError(text)
    value = parse_number(found["number"], decimal)
    unit = spell_unit(found["unit"]) or None
    if unit and not quantity_of(unit):
        raise ValueError(text)
    if not found["under"]:
        return Amount(value, unit)
    if not (under := parse_number(found["under"], decimal)):
        raise ValueError(text)
    return Amount(value / under, unit or "ratio")


def _mixed_fraction(found: re.Match[str]) -> Amount:
    """
    >>> [tuple(parse_amount(text)) for text in ("1½%", "-12 1/4 ft", "3½")]
    [(1.5, '%'), (-12.25, 'ft'), (3.5, None)]
    """
    over, under = map(int, re.split("[/⁄]", plain_text(found["fraction"])))
    unit = spell_unit(found["unit"].strip()) or None
    if over >= under or (unit and not quantity_of(unit)):
        raise ValueError(found[0])
    sign = 1 if found["sign"] in ("", "+") else -1
    return Amount(sign * (int(found["whole"]) + over / under), unit)
