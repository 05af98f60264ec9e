"""Units, as people write them."""

import re
import unicodedata

GRAVITY = 9.80665
_POUND_FORCE = 0.45359237 * GRAVITY

METRES_PER_UNIT = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
M_S2_PER_UNIT = {
    **{f"{length}/s2": metres for length, metres in METRES_PER_UNIT.items()},
    "gal": 1e-2,
    "mgal": 1e-5,
    "g": GRAVITY,
    "g/10": GRAVITY / 10,
    "%g": GRAVITY / 100,
    "mg": GRAVITY / 1e3,
    "ug": GRAVITY / 1e6,
}
SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0}
_NEWTONS_PER_UNIT = {
    "n": 1.0,
    "kn": 1e3,
    "mn": 1e6,
    "kgf": GRAVITY,
    "tonf": 1e3 * GRAVITY,  # the metric one, as analysis programs mean it; a bare "ton" or "t" could be any
    "lbf": _POUND_FORCE,
    "kip": 1e3 * _POUND_FORCE,
}
_SI_PER_UNIT = {
    "acceleration": M_S2_PER_UNIT,
    "velocity": {f"{length}/s": metres for length, metres in METRES_PER_UNIT.items()},
    "displacement": METRES_PER_UNIT,
    "time": SECONDS_PER_UNIT,
    "force": _NEWTONS_PER_UNIT,
    "stiffness": {
        f"{force}/{length}": newtons / metres
        for force, newtons in _NEWTONS_PER_UNIT.items()
        for length, metres in METRES_PER_UNIT.items()
    },
    # A drift angle is so small that it equals the drift over the height.
    "ratio": {"ratio": 1.0, "%": 1e-2, "‰": 1e-3, "rad": 1.0, "mrad": 1e-3, "urad": 1e-6},
}
_NEVER_CONVERTED = {
    "raw": ("counts", "lsb", "v", "mv", "uv"),
    "rotation": ("deg", "rad/s", "deg/s", "rad/s2", "deg/s2"),
    "strain": ("microstrain",),
    "temperature": ("°c", "°f"),
    "pressure": ("pa", "hpa", "kpa", "mpa", "n/mm2", "psi", "ksi"),
    "frequency": ("hz", "khz"),
    "magnetic field": ("ut",),
}
_QUANTITIES = {unit: quantity for quantity, units in (_SI_PER_UNIT | _NEVER_CONVERTED).items() for unit in units}
_SPELLINGS = {
    "gal": "gals ガル",
    "mgal": "milligal milligals",
    "cm/s": "kine",
    "s": "sek",
    "m": "meter meters metre metres m. 米",
    "cm": "厘米",
    "mm": "millimeter millimeters millimetre millimetres 毫米",
    "mg": "millig milli-g milli_g",
    "ug": "microg micro-g micro_g",
    "ms": "millis msek ミリs 毫s",
    "us": "micros マイクロs",
    "ns": "nanos",
    "min": "mins minute minutes 分",
    "h": "hr hrs hour hours",
    "d": "day days",
    "in": "in. inch inches",
    "ft": "feet",
    "counts": "count cnt",
    "v": "volt volts",
    "tonf": "tf ton-f",
    "lbf": "lb lbs",
    "kip": "kips",
    "ratio": "m/m mm/mm in/in unitless dimensionless",
    "%": "percent pct %rad in% %h %ofh %ofheight",
    "‰": "mm/m",
    "rad": "radian radians",
    "deg": "° deg. degree degrees 度",
    "deg/s": "°/s dps",
    "microstrain": "uε ue ust ustrain um/m",
    "°c": "degc",
}
_OTHER_NAMES = {other: unit for unit, others in _SPELLINGS.items() for other in others.split()}
_POWER_OF_TEN = re.compile(r"[x×]?(?:10(-\d|\^\+?\d)|1?e([-+]?\d)|1/1(0+))[x×·,]?(\D.*)?")
_MULTIPLE = re.compile(r"(1e-?\d)(.*)")


def plain_text(text: str) -> str:
    """With full-width letters, raised digits and the like as plain ones. 10³ becomes 10^3, and not 103."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[⁻¹²³⁴-⁹])", "^", text)).replace("−", "-")


def spell_unit(text: str) -> str:
    """The one spelling that this module's tables use for a unit. A power of ten stays before it.

    >>> [spell_unit(unit) for unit in ("cm/s²", "M/S**2", "cm/sec/sec", "Gal", "µg", "kips", "％")]
    ['cm/s2', 'm/s2', 'cm/s2', 'gal', 'ug', 'kip', '%']
    >>> [spell_unit(unit) for unit in ("×10⁻³ rad", "x10^3 kN", "1/1000rad", "×10-3")]
    ['1e-3rad', '1e3kn', '1e-3rad', '1e-3ratio']
    """
    unit = plain_text(text).lower().replace("μ", "u").replace("**", "^")
    unit = re.sub(r"[\s*]|\^(?=-)", "", unit)
    if power := _POWER_OF_TEN.fullmatch(unit):
        exponent = -len(power[3]) if power[3] else int((power[1] or power[2]).lstrip("^"))
        # "Drift ×10³" may mean thousands, or that the values were multiplied by it.
        if power[4] or exponent < 0:
            return f"1e{exponent}{_plain_spelling(power[4] or 'ratio')}"
    return _plain_spelling(unit)


def _plain_spelling(unit: str) -> str:
    unit = re.sub(r"sec(ond)?s?|秒", "s", unit.replace("^", "").replace("/(s2)", "/s2"))
    unit = re.sub(r"(/s/s|/ss|_s2|ps2|[.·]?s-2)$", "/s2", unit)
    if unit in _OTHER_NAMES or unit.count("/") != 1:
        return _OTHER_NAMES.get(unit, unit)
    return "/".join(_OTHER_NAMES.get(part, part) for part in unit.split("/"))  # as in kips/inch


def quantity_of(unit: str | None) -> str | None:
    """What a unit, as `spell_unit` spells it, measures. "raw" is a logger's counts or volts."""
    return _QUANTITIES.get(_apart(unit or "")[1])


def si_per(unit: str) -> float:
    """The size in SI of a unit of acceleration, velocity, displacement, time, force, stiffness or ratio.

    >>> si_per("kn"), si_per("1e-3rad"), si_per("%")
    (1000.0, 0.001, 0.01)
    """
    multiple, plain = _apart(unit)
    return multiple * _SI_PER_UNIT[_QUANTITIES[plain]][plain]


def seconds_per(label: str) -> float:
    """For the label of a time axis, which is in seconds unless it names another unit of time.

    >>> seconds_per("msec"), seconds_per("Time")
    (0.001, 1.0)
    """
    return SECONDS_PER_UNIT.get(spell_unit(label), 1.0)


def _apart(unit: str) -> tuple[float, str]:
    found = _MULTIPLE.fullmatch(unit)
    return (float(found[1]), found[2]) if found else (1.0, unit)
