"""Reading what people type about their building. Each function raises HingewatchError with what it expected."""

import math
import re
import unicodedata
import zoneinfo
from collections.abc import Mapping
from datetime import UTC, datetime

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.typed import amount_in

MOST_STOREYS = 200
_EARLIEST_YEAR, _YEARS_AHEAD = 1850, 10
_CONVERTIBLE = ("m", "mm", "kN", "kN/mm")
_SMALL_FIGURES = "¼-¾⅐-⅞⁰¹²³⁴-⁹₀-₉⁄"
_STRUCTURES = {"steel": ("s",), "rc": ("concrete", "reinforced concrete")}
_SYSTEMS = {
    "moment-frame": ("frame", "frames", "beams and columns", "columns and beams"),
    "braced": ("braces", "brace", "braced frame"),
    "wall": ("walls", "shear wall", "shear walls"),
    "damped": ("dampers", "damper"),
    "isolated": ("isolators", "bearings", "base isolated", "base isolation"),
    "other": (),
}


def _plain(text: str) -> str:
    """Full-width digits, too, become plain ones. A fraction after a digit stays, or 3½ would become 31/2."""
    parts = re.split(rf"(\d ?[{_SMALL_FIGURES}]+)", text)
    parts[::2] = [unicodedata.normalize("NFKC", part) for part in parts[::2]]
    return "".join(parts).strip().lower()


def _expected(what: str, text: str) -> HingewatchError:
    return HingewatchError(f"expected {what}, got {text[:80]!r}")


def name(text: str) -> str:
    if not text.strip() or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise _expected("some text on one line", text)
    return text.strip()


def whole_number(text: str, least: int, most: int) -> int:
    plain = _plain(text)
    if not re.fullmatch(r"[0-9]{1,9}", plain) or not least <= int(plain) <= most:
        raise _expected(f"a whole number from {least} to {most}", text)
    return int(plain)


def year(text: str) -> int:
    return whole_number(text, _EARLIEST_YEAR, datetime.now(UTC).year + _YEARS_AHEAD)


def measure(text: str, unit: str, least: float, most: float) -> float:
    """
    >>> measure("450 mm", "mm", 10, 5000), measure("45 cm", "mm", 10, 5000), measure("98 t", "t", 1, 100)
    (450.0, 450.0, 98.0)
    """
    try:
        value = float(_plain(text).removesuffix(unit.lower()))
    except ValueError:
        value = _converted(text, unit) if unit in _CONVERTIBLE and re.search(r"\d", text) else math.nan
    if not least <= value <= most:
        raise _expected(f"a number of {unit} from {least:g} to {most:g}", text)
    return value


def _converted(text: str, unit: str) -> float:
    try:
        return amount_in(unit, text)
    except ValueError as error:
        raise _expected(str(error).removeprefix("expected "), text) from None


def by_storey(text: str, storeys: int, unit: str, least: float = 1e-12, most: float = 1e15) -> list[float]:
    """One value for all, or one for each. Three dots repeat the last.

    >>> by_storey("4.5, 3.8...", 4, "m")
    [4.5, 3.8, 3.8, 3.8]
    """
    plain = _plain(text)
    parts = plain.removesuffix("...").rstrip(", ").split(",")
    if re.search(r"(?<![\d.])\d,\d{3}(?!\d)", plain):
        raise _expected("no comma in a thousand, since commas part the storeys", text)
    parts = _with_the_last_unit(parts)
    if len(parts) == 1 or plain.endswith("..."):
        parts += parts[-1:] * (storeys - len(parts))
    if len(parts) != storeys:
        raise _expected(f"one number, or {storeys} with commas between, or the first few and then ...", text)
    return [measure(part, unit, least, most) for part in parts]


def _with_the_last_unit(parts: list[str]) -> list[str]:
    """In "270, 200 kip" both are kips."""
    *others, last = parts
    unit = re.sub(rf"^[\d\s./{_SMALL_FIGURES}+-]*(e[+-]?\d+)?", "", last)
    return [*(f"{part} {unit}" for part in others), last] if all(map(_is_bare, others)) else parts


def _is_bare(part: str) -> bool:
    return bool(re.fullmatch(rf"[\d\s./{_SMALL_FIGURES}e+-]+", part))


def plan(text: str) -> tuple[float, float]:
    """
    >>> plan("30 m × 18 m")
    (30.0, 18.0)
    """
    sides = re.split(r"[x×*,]|by", _plain(text))
    if len(sides) != 2:
        raise _expected("the lengths in m along x and y, such as 30x18", text)
    sides = _with_the_last_unit(sides)
    return measure(sides[0], "m", 0.01, 2000), measure(sides[1], "m", 0.01, 2000)


def floor_area(text: str) -> float:
    return measure(text, "m2", 0.01, 1e6)


def plan_or_floor_area(text: str) -> tuple[float, float] | float:
    return plan(text) if re.search(r"[x×*]|by", _plain(text)) else floor_area(text)


def one_of(text: str, meanings: Mapping[str, tuple[str, ...]], offered: str) -> str:
    """The key that it is, or is another word for."""
    said = re.sub(r"[\s_-]+", " ", _plain(text))
    for key, others in meanings.items():
        if said in (key.replace("-", " "), *others):
            return key
    raise _expected(offered, text)


def structure(text: str) -> str:
    return one_of(text, _STRUCTURES, "steel or concrete")


def system(text: str) -> str:
    """
    >>> system("Shear walls")
    'wall'
    """
    return one_of(text, _SYSTEMS, "frame, braces, walls, dampers, isolators or other")


def time_zone(text: str) -> str:
    """Its name, or that of its city alone.

    >>> time_zone("los angeles")
    'America/Los_Angeles'
    """
    said = _plain(text).replace(" ", "_")
    zones = sorted(zoneinfo.available_timezones())
    by_name = [zone for zone in zones if zone.lower() == said]
    found = by_name or [zone for zone in zones if zone.lower().endswith(f"/{said}")]
    if len(found) != 1:
        raise _expected("a name such as Asia/Tokyo or America/Los_Angeles", text)
    return found[0]


def floors(text: str, roof: int) -> list[int]:
    """
    >>> floors("base, 2-4, roof", 6)
    [0, 2, 3, 4, 6]
    """
    plain = _plain(text)
    for word, meaning in (("all", f"0-{roof}"), ("base", "0"), ("roof", str(roof))):
        plain = re.sub(rf"\b{word}\b", meaning, plain)
    chosen: set[int] = set()
    for part in re.split(r"[\s,]+", re.sub(r"\s*[-–]\s*", "-", plain).strip(", ")):
        ends = re.fullmatch(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", part)
        if not ends or not int(ends[1]) <= int(ends[2] or ends[1]) <= roof:
            raise _expected(f"all, or floors from 0 (the base) to {roof} (the roof), such as 0,{roof}", text)
        chosen |= set(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    if 0 not in chosen or len(chosen) < 2:
        raise _expected("floor 0, the base, and at least one above it: drift is measured between floors", text)
    return sorted(chosen)
