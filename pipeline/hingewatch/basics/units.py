"""Units, as people write them."""

import re
import unicodedata

GRAVITY = 9.80665

METRES_PER_UNIT = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
M_S2_PER_UNIT = {
    **{f"{length}/s2": metres for length, metres in METRES_PER_UNIT.items()},
    "gal": 1e-2,
    "g": GRAVITY,
    "g/10": GRAVITY / 10,
    "mg": GRAVITY / 1e3,
    "ug": GRAVITY / 1e6,
}
_OTHER_NAMES = {"gals": "gal", "millis": "ms", "micros": "us", "inch": "in", "count": "counts", "kine": "cm/s"}
_QUANTITIES = {
    **dict.fromkeys(M_S2_PER_UNIT, "acceleration"),
    **dict.fromkeys((f"{length}/s" for length in METRES_PER_UNIT), "velocity"),
    **dict.fromkeys(METRES_PER_UNIT, "displacement"),
    **dict.fromkeys(("s", "ms", "us", "ns", "min"), "time"),
    **dict.fromkeys(("counts", "lsb", "v", "mv"), "raw"),
    **dict.fromkeys(("kn", "n"), "force"),
    **dict.fromkeys(("rad", "deg", "rad/s", "deg/s"), "rotation"),
}


def spell_unit(text: str) -> str:
    """The spelling that `M_S2_PER_UNIT` uses for a unit as people write it.

    >>> [spell_unit(unit) for unit in ("cm/s²", "M/S**2", "cm/sec/sec", "Gal", "µg")]
    ['cm/s2', 'm/s2', 'cm/s2', 'gal', 'ug']
    """
    unit = unicodedata.normalize("NFKC", text).lower().replace("μ", "u")
    unit = re.sub(r"[\s^*]", "", unit)
    unit = re.sub(r"sec(ond)?s?|秒", "s", unit)
    unit = re.sub(r"(/s/s|/ss|_s2|ps2|[.·]?s[-−]2)$", "/s2", unit)
    return _OTHER_NAMES.get(unit, unit)


def quantity_of(unit: str | None) -> str | None:
    """What a unit, as `spell_unit` spells it, measures. "raw" is a logger's counts or volts."""
    return _QUANTITIES.get(unit or "")
