"""Steel sections by their names, and steel grades. Fillets and rounded corners are left out."""

import math
import re
import unicodedata
from typing import NamedTuple

_NAME = re.compile(r"(BH|SH|H|□|BOX|B|○|Φ|P)-?((?:\d+(?:\.\d+)?X){1,3}\d+(?:\.\d+)?)")
_GRADE = re.compile(
    r"(SS|SM|SN|STK|STKR|STKN)(400|490|520)Y?[A-C]?|(?:BCR|BCP|TMCP|SA|S)?(\d{3})(?:[A-CJ]\w?)?|A(36|992)"
)
_PIPES, _BOXES = ("○", "Φ", "P"), ("□", "BOX", "B")
_BY_TENSILE = {"400": 235.0, "490": 325.0, "520": 355.0}
_ASTM = {"36": 250.0, "992": 345.0}


class Shape(NamedTuple):
    """About the strong axis, in metres."""

    depth: float
    area: float
    web_area: float
    inertia: float
    plastic_modulus: float
    least_inertia: float
    """About the weak axis, which a brace buckles about."""


def _spelt(name: str) -> str:
    return re.sub(r"[×*]", "X", re.sub(r"[\s]", "", unicodedata.normalize("NFKC", name).upper())).replace("−", "-")


def shape_of(name: str) -> Shape:
    """Raises ValueError.

    >>> round(shape_of("H-600x200x11x17").inertia * 1e8), round(shape_of("□-400×16").plastic_modulus * 1e6)
    (74419, 3541)
    """
    found = _NAME.fullmatch(_spelt(name))
    kind = found[1] if found else ""
    sizes = [float(size) / 1e3 for size in found[2].split("X")] if found else []
    if kind in _PIPES and len(sizes) == 2 and 0 < 2 * sizes[1] < sizes[0]:
        outer, inner = sizes[0], sizes[0] - 2 * sizes[1]
        area = math.pi / 4 * (outer**2 - inner**2)
        inertia = math.pi / 64 * (outer**4 - inner**4)
        return Shape(outer, area, area / 2, inertia, (outer**3 - inner**3) / 6, inertia)
    if kind in _BOXES and len(sizes) in (2, 3):  # as an H whose web is both walls
        sizes = [sizes[0], sizes[-2], 2 * sizes[-1], sizes[-1]]
    elif not kind.endswith("H"):
        sizes = []
    if len(sizes) != 4 or not (0 < sizes[2] < sizes[1] and 0 < 2 * sizes[3] < sizes[0]):
        raise ValueError("expected a section in mm such as H-600x200x11x17, □-400x16, BOX-400x300x16 or P-406x12")
    depth, width, webs, flange = sizes
    clear, hollow = depth - 2 * flange, width - webs
    inertia = (width * depth**3 - hollow * clear**3) / 12
    across = depth * width**3 - clear * (hollow**3 if kind in _BOXES else width**3 - webs**3)
    return Shape(
        depth=depth,
        area=width * depth - hollow * clear,
        web_area=webs * (depth - flange),
        inertia=inertia,
        plastic_modulus=(width * depth**2 - hollow * clear**2) / 4,
        least_inertia=min(inertia, across / 12),
    )


def strength_of(grade: str) -> float:
    """The design strength F in MPa, for plates of up to 40 mm. Raises ValueError.

    >>> [strength_of(grade) for grade in ("SN490B", "BCR295", "S355", "440")]
    [325.0, 295.0, 355.0, 440.0]
    """
    if not (found := _GRADE.fullmatch(_spelt(grade))) or (found[3] and int(found[3]) < 100):
        raise ValueError("expected a grade such as SN400, SN490, BCR295, S355 or A992, or its strength F in MPa")
    if found[0] in _BY_TENSILE:
        raise ValueError(f"expected a whole name such as SN{found[0]}, as {found[0]} may be the grade or its F")
    return _BY_TENSILE.get(found[2]) or _ASTM.get(found[4]) or float(found[3])


def checked_shape(name: str) -> str:
    shape_of(name)
    return name


def checked_grade(grade: str) -> str:
    strength_of(grade)
    return grade
