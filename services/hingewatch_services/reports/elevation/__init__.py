"""The building as a drawing: one self-contained SVG that is right in a page, on a wall and in a PDF.

A storey is `g.storey`, with its verdict as a class. Its `.face` is sheared by its lean, and a script may shear it anew.
"""

import math
from collections.abc import Collection, Iterator

from hingewatch import Building, Condition
from hingewatch.basics.catalogue.words import Words
from hingewatch.building.schema import Direction
from hingewatch_services.reports.elevation import labels
from hingewatch_services.reports.elevation.facade import roof, storey_face
from hingewatch_services.reports.elevation.layout import MOAT, MOST_NAME_WIDTH, ROOM, WIDTH, Layout
from hingewatch_services.reports.elevation.lean import Lean, clearest_lean, upright
from hingewatch_services.reports.elevation.surroundings import foundation, surroundings
from hingewatch_services.reports.elevation.svg import INK, as_text, filled, stroked, width_of
from hingewatch_services.reports.wording import Summary

__all__ = ["elevation_svg", "upright_svg"]

_FONTS = "system-ui, 'Segoe UI', Roboto, 'DejaVu Sans', 'Hiragino Sans', 'Noto Sans CJK JP', IPAexGothic, sans-serif"


def elevation_svg(building: Building, condition: Condition, summary: Summary, t: Words) -> str:
    """As it stands now, with its lean, its bearings' offset and its tilt."""
    layout = _layout(building, t)
    lean = clearest_lean(building, condition, layout)
    return _drawing(building, summary, t, layout, lean, (), has_plumb_line=lean.factor is not None)


def upright_svg(building: Building, summary: Summary, t: Words, direction: Direction, inferred: Collection[int]) -> str:
    """For a page to set swaying. The `inferred` storeys are starred."""
    layout, lean = _layout(building, t), upright(building, direction)
    return _drawing(building, summary, t, layout, lean, inferred, has_plumb_line=True)


def _layout(building: Building, t: Words) -> Layout:
    widest = max(width_of(t.storey(number), labels.NAME_SIZE) for number in range(1, len(building.storeys) + 1))
    return Layout.of(building, min(widest, MOST_NAME_WIDTH))


def _drawing(
    building: Building,
    summary: Summary,
    t: Words,
    layout: Layout,
    lean: Lean,
    inferred: Collection[int],
    *,
    has_plumb_line: bool,
) -> str:
    lines = labels.lean_lines(lean, t)
    height = math.ceil(layout.bottom + labels.KEY_LINE * (len(lines) + 1.5))
    return "".join(
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" class="building-drawing" viewBox="0 0 {WIDTH} {height}" '
            f'width="{WIDTH}" height="{height}" font-family="{_FONTS}" role="img" '
            f'aria-label="{as_text(labels.in_words(summary.elevation, lines, inferred, t))}" '
            f'data-left="{layout.left:.1f}" data-px-per-mm="{layout.px_per_m / 1e3:.6f}" '
            f'data-room="{ROOM}" data-moat="{MOAT}">',
            surroundings(building, layout, height),
            *_storeys(building, summary, t, layout, lean, inferred),
            _plumb_line(layout, lean) if has_plumb_line else "",
            labels.key(layout, lines, t, has_plumb_line=has_plumb_line),
            "</svg>",
        )
    )


def _storeys(
    building: Building, summary: Summary, t: Words, layout: Layout, lean: Lean, inferred: Collection[int]
) -> Iterator[str]:
    """From the foundation up to the roof."""
    sensed = {sensor.floor for sensor in building.sensors}
    bands = summary.elevation[::-1]
    middle = layout.left + layout.width / 2
    turn = f"rotate({math.degrees(math.atan(lean.tilt)):.2f} {middle:.1f} {layout.floors[0]:.1f})"
    yield f'<g transform="{turn}">{foundation(layout)}</g>'

    def placed(kind: str, floor: int, slope: float, height: float, content: str) -> str:
        left, foot = layout.left + sum(lean.shifts[:floor]), layout.floors[floor]
        return (
            f'<g class="{kind}" data-floor="{floor}" data-foot="{foot:.1f}" data-height="{height:.1f}" '
            f'transform="{turn} matrix(1 0 {-slope:z.4f} 1 {left:.1f} {foot:.1f})">{content}</g>'
        )

    for band, above in zip(bands, [*bands[1:], None], strict=True):
        number, name = band.storey, t.storey(band.storey)
        height = layout.height(number)
        face = storey_face(building, number, lean.direction, band.verdict, layout)
        classes = ["storey", band.verdict]
        if band.is_layer:
            classes.append("layer")
        if number in inferred:
            classes.append("inferred")
        has_word = above is None or above.verdict != band.verdict
        yield f'<g class="{" ".join(classes)}" data-storey="{number}"><title>{as_text(f"{name}: {band.word}")}</title>'
        yield placed("face", number - 1, lean.shifts[number - 1] / height, height, face)
        yield labels.storey_label(band, layout, name, is_inferred=number in inferred, has_word=has_word)
        yield "</g>"
    yield placed("roof", len(bands), 0, 0, roof(layout))
    for floor in sorted(sensed):
        yield placed("sensor", floor, 0, 0, labels.sensor_mark(0, -1, layout))


def _plumb_line(layout: Layout, lean: Lean) -> str:
    """Where the wall stood, on the side that it has left."""
    moved = sum(lean.shifts) + lean.tilt * (layout.floors[0] - layout.floors[-1])
    x = layout.left if moved >= 0 else layout.right
    top = layout.floors[-1] - 16
    line = stroked(f"M{x:.1f} {top:.1f}V{layout.floors[0]:.1f}", INK, 1, "4 3")
    return line + filled(f"M{x - 3.5:.1f} {top - 5:.1f}h7l-3.5 6z", INK)
