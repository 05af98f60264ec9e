"""An amount that someone has typed for a key, an option or an argument, in the unit that is wanted there."""

import math
import re
import unicodedata
from numbers import Real

from hingewatch.basics.amounts import parse_amount
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.units import quantity_of, si_per, spell_unit

MOST_DRIFT = 0.5
_LEAST_DENOMINATOR = 15
"""No limit is as loose as 1/15 or as 15%, so a bare number is a percentage below this and a denominator above."""
_EXAMPLES = {
    "ratio": '0.005, "1/200" or "0.5%"',
    "force": '"1200 kN", "270 kip" or "122 tonf"',
    "stiffness": '"60 kN/mm" or "340 kip/in"',
    "displacement": '"3.8 m", "3800 mm" or "12.5 ft"',
    "acceleration": '"0.03 m/s2", "3 gal" or "0.4 g"',
}
_ONE_IN = re.compile(r"^(?:h ?/|1 ?:|1 in )", re.IGNORECASE)


def amount_in(unit: str, text: str) -> float:
    """A bare number is in that unit already. Raises ValueError with what was expected.

    >>> amount_in("ratio", "h/200"), amount_in("ratio", "0.5 %"), amount_in("kN", "100 tonf"), amount_in("m", "4")
    (0.005, 0.005, 980.665, 4.0)
    """
    wanted = spell_unit(unit)
    quantity = quantity_of(wanted) or ""
    kind = _with_article(quantity)
    try:
        value, given = parse_amount(_ONE_IN.sub("1/", text.strip().replace("：", ":")))
    except ValueError:
        raise ValueError(f"expected {kind}, such as {_EXAMPLES[quantity]}{_hint(text)}") from None
    if given is None or given == wanted:
        return value
    if (other := quantity_of(given) or "") != quantity:
        raise ValueError(f"expected {kind}, such as {_EXAMPLES[quantity]}, but this is {_with_article(other)}")
    return float(f"{value * si_per(given) / si_per(wanted):.15g}")  # or 0.7% would be 0.006999999999999999


def _with_article(quantity: str) -> str:
    name = {"displacement": "length", "raw": "signal"}.get(quantity, quantity)
    return f"{'an' if name.startswith('a') else 'a'} {name}"


def _hint(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).strip().lower()
    if re.search(r"\d ?(t|tons?|tonnes?)\b", plain):
        return ' (a metric ton of force is "tonf")'
    return " (the decimal mark is a point)" if re.search(r"\d,\d", plain) else ""


def probably_meant(drift: float) -> str:
    """How to write what a number too large for a drift ratio most likely stands for.

    >>> probably_meant(1.33), probably_meant(200)
    ('"1.33%"', '"1/200"')
    """
    return f'"{drift:g}%"' if drift < _LEAST_DENOMINATOR else f'"1/{drift:g}"'


def drift_ratio(given: object, below: float = MOST_DRIFT) -> float:
    """From a number or from text. Raises ValueError with what was expected."""
    if isinstance(given, bool) or not isinstance(given, str | Real):
        raise ValueError(f"expected a ratio, such as {_EXAMPLES['ratio']}")
    ratio = amount_in("ratio", given) if isinstance(given, str) else float(given)
    if 0 < ratio < below:
        return ratio
    hint = f" (write {probably_meant(ratio)} if that is meant)" if below <= ratio < math.inf else ""
    raise ValueError(f"expected a drift ratio above 0 and under {below:g}{hint}")


def drift_argument(name: str, given: object, below: float = MOST_DRIFT) -> float:
    try:
        return drift_ratio(given, below)
    except ValueError as error:
        raise HingewatchError(f"{name}: {error}, got {given!r}") from None
