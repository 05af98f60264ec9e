"""What stands still: the sky, the ground, and the moat round an isolated building."""

from hingewatch import Building
from hingewatch_services.reports.elevation.layout import MOAT, WIDTH, Layout
from hingewatch_services.reports.elevation.svg import FOOTING, FRAME, PIT, box, dot, filled, stroked

_CORNER = 10
_SKY, _SOIL = "#eaf2fa", "#e9e1d3"


def surroundings(building: Building, layout: Layout, height: float) -> str:
    ground, r = layout.ground, _CORNER
    sky = f"M0 {ground:.1f}V{r}q0 -{r} {r} -{r}H{WIDTH - r}q{r} 0 {r} {r}V{ground:.1f}z"
    soil = f"M0 {ground:.1f}V{height - r:.1f}q0 {r} {r} {r}H{WIDTH - r}q{r} 0 {r} -{r}V{ground:.1f}z"
    hatching = "".join(f"M{x} {ground:.1f}l-4 5" for x in range(6, WIDTH, 7))
    buried = [at for at, one in enumerate(building.storeys[: layout.ground_floor]) if one.isolator_limit_mm]
    return "".join(
        (
            filled(sky, _SKY),
            _cloud(22, 24) + _cloud(WIDTH - 62, 19),
            filled(soil, _SOIL),
            stroked(hatching, "#c4b79f"),
            stroked(f"M0 {ground:.1f}H{WIDTH}", FRAME, 1.6),
            _moat(layout, layout.floors[buried[0]]) if buried else _trees(layout),
        )
    )


def foundation(layout: Layout) -> str:
    return filled(box(layout.left - 5, layout.floors[0], layout.width + 10, 7), FOOTING)


def _moat(layout: Layout, floor: float) -> str:
    left, right = layout.left - MOAT, layout.right + MOAT
    pit = box(left, layout.ground - 1, right - left, floor - layout.ground + 1)
    walls = f"M{left - 2:.1f} {layout.ground - 1:.1f}V{floor + 2:.1f}H{right + 2:.1f}V{layout.ground - 1:.1f}"
    return filled(pit, PIT) + stroked(walls, FOOTING, 4)


def _cloud(left: float, base: float) -> str:
    return filled(f"M{left} {base}a5 5 0 0 1 3 -9a8 8 0 0 1 15 -3a6 6 0 0 1 10 4a4 4 0 0 1 2 8z", "#ffffff")


def _trees(layout: Layout) -> str:
    """They are grey-blue, because green is a verdict."""
    size, parts = min(8.0, 2 + 0.2 * layout.pitch), []
    for x in (layout.left - 14, layout.right + 14):
        crown = layout.ground - 2.1 * size
        parts += [dot(x, crown, size, "#b7cbd3"), dot(x, crown - 0.9 * size, 0.7 * size, "#b7cbd3")]
        parts.append(stroked(f"M{x:.1f} {layout.ground:.1f}V{crown:.1f}", FOOTING, 1.2))
    return "".join(parts)
