"""The drawing's words: each storey's name and verdict, the key, and the text for those who cannot see it."""

from collections.abc import Collection

from hingewatch.basics.catalogue import runs
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.findings import Verdict
from hingewatch_services.reports.elevation.layout import MOST_NAME_WIDTH, ROOM, WIDTH, Layout
from hingewatch_services.reports.elevation.lean import Lean
from hingewatch_services.reports.elevation.svg import INK, SENSOR, dot, shortened, stroked, text, width_of
from hingewatch_services.reports.wording import Band

NAME_SIZE = 12.0
KEY_LINE = 16
_KEY_SIZE = 11.0

# The same shapes as the pages' badges, in a square of 24.
_MARKS: dict[Verdict, tuple[str, str, str]] = {
    "green": ("#17703a", "M1 12a11 11 0 1 0 22 0a11 11 0 1 0 -22 0z", "M6.5 12.5l3.8 3.8 7.2-8"),
    "yellow": ("#ffd23f", "M12 1l12 21.5H0z", "M12 9v6M12 19v.1"),
    "red": ("#b3141c", "M7.4 1h9.2L23 7.4v9.2L16.6 23H7.4L1 16.6V7.4z", "M8 8l8 8M16 8l-8 8"),
    "unknown": ("#4d5661", "M12 0l12 12-12 12L0 12z", "M9.3 9.7a2.7 2.7 0 1 1 2.7 2.7v1M12 17v.1"),
}


def storey_label(band: Band, layout: Layout, name: str, *, is_inferred: bool, has_word: bool) -> str:
    """Its name on the left, and its verdict on the right."""
    height = layout.height(band.storey)
    is_marked = band.verdict != "green"
    middle = layout.floors[band.storey] + height / 2
    size = min(NAME_SIZE, 0.85 * min(height, layout.pitch))
    star = "*" if is_inferred else ""
    shown = shortened(name, size, MOST_NAME_WIDTH - width_of(star, size)) + star
    mark_size = min(16.0, 0.88 * min(height, layout.pitch))
    mark_left = layout.right + ROOM
    word_left = mark_left + mark_size + 3
    word_size = min(size, 11.0, (WIDTH - 4 - word_left) / (1.1 * width_of(band.word, 1)))
    return "".join(
        (
            text(layout.left - ROOM - 2, middle, shown, size, anchor="end", is_bold=is_marked),
            _mark(band.verdict, mark_left, middle - mark_size / 2, mark_size),
            text(word_left, middle, band.word, word_size, is_bold=is_marked) if has_word else "",
        )
    )


def _mark(verdict: Verdict, left: float, top: float, size: float) -> str:
    colour, outline, cut = _MARKS[verdict]
    edge, on = (INK, INK) if verdict == "yellow" else ("none", "#ffffff")  # yellow alone is too pale on the sky
    return (
        f'<g class="mark" fill="{colour}" transform="translate({left:.1f} {top:.1f}) scale({size / 24:.2f})" '
        f'stroke-linecap="round" stroke-linejoin="round"><path d="{outline}" stroke="{edge}" stroke-width="1.4"/>'
        f'<path class="cut" d="{cut}" fill="none" stroke="{on}" stroke-width="2.6"/></g>'
    )


def sensor_mark(x: float, y: float, layout: Layout) -> str:
    radius = min(3.4, 0.2 * layout.pitch)
    return dot(x, y, radius + 1.2, "#ffffff") + dot(x, y, radius, SENSOR)


def lean_lines(lean: Lean, t: Words) -> list[str]:
    if lean.factor is None:
        return []
    kinds = t("names.comma").join(t(f"picture.{kind}") for kind in lean.kinds)
    size = t("picture.exaggerated", factor=lean.factor) if lean.factor > 1 else t("picture.to_scale")
    return [t("picture.shown", kinds=kinds, direction=lean.direction), size]


def key(layout: Layout, lines: list[str], t: Words, *, has_plumb_line: bool) -> str:
    """Under the foundation."""
    y = layout.bottom + KEY_LINE / 2
    sensor = t("picture.sensor")
    parts = [sensor_mark(16, y, layout), text(25, y, sensor, _KEY_SIZE)]
    if has_plumb_line:
        left = 42 + width_of(sensor, _KEY_SIZE)
        parts.append(stroked(f"M{left:.1f} {y:.1f}h18", INK, 1, "4 3"))
        parts.append(text(left + 23, y, t("picture.plumb_line"), _KEY_SIZE))
    for row, line in enumerate(lines, 1):
        parts.append(text(12, y + row * KEY_LINE, shortened(line, _KEY_SIZE, WIDTH - 20), _KEY_SIZE))
    return "".join(parts)


def in_words(bands: list[Band], lines: list[str], inferred: Collection[int], t: Words) -> str:
    """The worst storeys first."""
    sentences = [t("picture.drawing")]
    for verdict in ("red", "yellow", "unknown", "green"):
        if own := [band for band in bands if band.verdict == verdict]:
            sentences.append(t("picture.storeys_are", word=own[0].word, storeys=runs(band.storey for band in own)))
    if inferred:
        sentences.append(t("picture.inferred", storeys=runs(inferred)))
    return " ".join([*sentences, *lines])
