"""One storey's face, from its bottom left corner. Up is negative."""

from typing import NamedTuple

from hingewatch import Building
from hingewatch.basics.findings import Verdict
from hingewatch.building.schema import Direction
from hingewatch_services.reports.elevation.layout import Layout
from hingewatch_services.reports.elevation.svg import FOOTING, FRAME, INK, PIT, box, dot, filled, stroked


class _Paint(NamedTuple):
    wall: str
    glass: str
    gleam: str
    member: str


_PAINTS: dict[Verdict, _Paint] = {
    "green": _Paint("#fbf9f4", "#8fb3d4", "#b3cee5", FRAME),
    "unknown": _Paint("#a9b0ba", "#6b7480", "#7f8894", INK),
    "yellow": _Paint("#ffd23f", "#c99a12", "#dfb327", INK),
    "red": _Paint("#c4242c", "#780d13", "#92161d", "#ffffff"),
}
_CONCRETE = _Paint("#dcdee1", "#b4b9c0", "#b4b9c0", FRAME)


def storey_face(building: Building, number: int, direction: Direction, verdict: Verdict, layout: Layout) -> str:
    height = layout.height(number)
    storey = building.storeys[number - 1]
    if storey.isolator_limit_mm:
        return _bearings(layout, height, verdict)
    is_buried = number <= layout.ground_floor
    paint = _CONCRETE if is_buried and verdict == "green" else _PAINTS[verdict]
    lateral = storey.lateral(direction)
    system = building.system_in(direction)
    has_dampers = bool(lateral and lateral.has_dampers)
    if system == "damped" and not any(one.has_dampers for one in building.laterals(direction)):
        has_dampers = not is_buried  # the file does not say where they are

    bay = layout.width / layout.bays
    slab = min(3.0, 0.1 * height)
    sides = (0.0, layout.width - bay)
    parts = [filled(box(0, -height, layout.width, height), paint.wall)]
    if is_buried:
        columns = "".join(box(at * bay - 1.5, -height, 3, height) for at in range(1, layout.bays))
        parts.append(filled(columns, paint.glass))
    else:
        is_entrance = number == layout.ground_floor + 1
        has_sides = has_dampers or system in ("braced", "wall")
        glazed = range(1, layout.bays - 1) if has_sides else range(layout.bays)
        parts.append(_windows([at * bay for at in glazed], bay, height, paint, is_tall=is_entrance))
        if is_entrance:
            parts.append(_entrance(layout, height, paint))
    if has_dampers:
        parts += [_damper(left, bay, height, paint) for left in sides]
    elif system == "braced" and not is_buried:
        crosses = "".join(
            f"M{left:.1f} 0l{bay:.1f} {-height:.1f}m{-bay:.1f} 0l{bay:.1f} {height:.1f}" for left in sides
        )
        parts.append(stroked(crosses + _posts(sides, bay, height), paint.member, min(1.8, 0.08 * height)))
    elif system == "wall" and not is_buried:
        parts.append(_walls(sides, bay, height, _CONCRETE if verdict == "green" else paint))
    parts.append(filled(box(0, -height, layout.width, slab), "#c3c8cf" if verdict == "green" else paint.glass))
    parts.append(stroked(f"M0 0v{-height:.1f}M{layout.width:.1f} 0v{-height:.1f}", FRAME, 3 if is_buried else 1.4))
    return "".join(parts)


def roof(layout: Layout) -> str:
    """A parapet, the lift's machine room, and a mast."""
    width = layout.width
    rise = min(17.0, 6 + 0.3 * layout.pitch)
    room = box(0.56 * width, -rise - 3, 0.28 * width, rise)
    louvres = "".join(f"M{0.6 * width:.1f} {-3 - share * rise:.1f}h{0.12 * width:.1f}" for share in (0.3, 0.5, 0.7))
    return "".join(
        (
            filled(room, "#e6e8ea"),
            stroked(f"{room}M{0.79 * width:.1f} {-rise - 3:.1f}v-12", FRAME),
            stroked(louvres, "#98a1ad"),
            filled(box(0.16 * width, -9, 0.11 * width, 6) + box(0.3 * width, -9, 0.11 * width, 6), "#b4bcc7"),
            filled(box(-3, -4, width + 6, 4.5), FRAME),
        )
    )


def _windows(lefts: list[float], bay: float, height: float, paint: _Paint, *, is_tall: bool) -> str:
    top = -0.78 * height
    tall = (0.7 if is_tall else 0.54) * height
    wide = 0.76 * bay
    panes = [left + 0.12 * bay for left in lefts]
    glass = "".join(box(left, top, wide, tall) for left in panes)
    gleams = "".join(f"M{left:.1f} {top:.1f}h{0.7 * wide:.1f}l{-0.7 * wide:.1f} {0.8 * tall:.1f}z" for left in panes)
    mullions = "".join(f"M{left + wide / 2:.1f} {top:.1f}v{tall:.1f}" for left in panes)
    return filled(glass, paint.glass) + filled(gleams, paint.gleam) + stroked(mullions, paint.wall)


def _entrance(layout: Layout, height: float, paint: _Paint) -> str:
    bay = layout.width / layout.bays
    middle = layout.width / 2
    wide, tall = 0.66 * bay, min(0.64 * height, 1.1 * bay)
    leaves = "".join(
        box(left, 1.5 - tall, wide / 2 - 2, tall - 2.5) for left in (middle - wide / 2 + 1.5, middle + 0.5)
    )
    return "".join(
        (
            filled(box(middle - bay / 2, -0.8 * height, bay, 0.8 * height), paint.wall),
            filled(box(middle - wide / 2, -tall, wide, tall), FRAME),
            filled(leaves, paint.gleam),
            filled(box(middle - 0.6 * bay, -tall - 3.5, 1.2 * bay, 2.5), FRAME),
        )
    )


def _posts(sides: tuple[float, float], bay: float, height: float) -> str:
    return f"M{bay:.1f} 0v{-height:.1f}M{sides[1]:.1f} 0v{-height:.1f}"


def _damper(left: float, bay: float, height: float, paint: _Paint) -> str:
    """A diagonal rod, rising to the building's middle, with its cylinder."""
    foot, run = (left + bay, -bay) if left else (left, bay)
    rod = f"M{foot:.1f} 0l{run:.1f} {-height:.1f}v{height:.1f}"
    cylinder = f"M{foot + 0.3 * run:.1f} {-0.3 * height:.1f}l{0.4 * run:.1f} {-0.4 * height:.1f}"
    return stroked(rod, paint.member, min(1.6, 0.08 * height)) + stroked(cylinder, paint.member, min(6, 0.28 * height))


def _walls(sides: tuple[float, float], bay: float, height: float, paint: _Paint) -> str:
    """Cast concrete, with the holes that its formwork leaves."""
    panels = "".join(box(left, -height, bay, height) for left in sides)
    holes = [(left + across * bay, -up * height) for left in sides for across in (0.3, 0.7) for up in (0.28, 0.66)]
    ties = "".join(dot(x, y, 0.9, paint.glass) for x, y in holes)
    return filled(panels, paint.wall) + ties + stroked(_posts(sides, bay, height), paint.glass)


def _bearings(layout: Layout, height: float, verdict: Verdict) -> str:
    """Stacks of rubber and steel between two plates, under the slab that they carry."""
    count, slab = layout.bays // 2 + 2, 4
    wide = min(18.0, 0.55 * layout.width / count)
    lefts = [4 + at * (layout.width - wide - 8) / (count - 1) for at in range(count)]
    rubber = "".join(box(left, slab - height, wide, height - slab) for left in lefts)
    plates = "".join(box(left - 2.5, top, wide + 5, 2) for left in lefts for top in (-2, slab - height))
    shims = "".join(f"M{x:.1f} {-share * (height - slab):.1f}h{wide:.1f}" for x in lefts for share in (0.32, 0.5, 0.68))
    behind = PIT if verdict == "green" else _PAINTS[verdict].wall
    return "".join(
        (
            filled(box(0, -height, layout.width, height), behind),
            filled(rubber, "#232a33"),
            stroked(shims, "#aeb6c1", 0.8),
            filled(plates, FOOTING),
            filled(box(-2, -height, layout.width + 4, slab), FRAME),
        )
    )
