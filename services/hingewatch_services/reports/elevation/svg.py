"""The few SVG elements that the drawing is made of. They have presentation attributes only, and no ids."""

from html import escape
from unicodedata import east_asian_width

INK, QUIET, SENSOR = "#16202c", "#4f5b6a", "#1552a8"
FRAME, FOOTING, PIT = "#3d4a5c", "#7d8896", "#f6f4ef"


def box(x: float, y: float, width: float, height: float) -> str:
    """A rectangle as a path's data, so that a row of windows is one element."""
    return f"M{x:.1f} {y:.1f}h{width:.1f}v{height:.1f}h{-width:.1f}z"


def filled(path: str, colour: str) -> str:
    return f'<path d="{path}" fill="{colour}"/>'


def stroked(path: str, colour: str, width: float = 1.0, dashes: str = "none") -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width:.1f}" stroke-dasharray="{dashes}"/>'


def dot(x: float, y: float, radius: float, colour: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{colour}"/>'


def text(x: float, middle: float, words: str, size: float, *, anchor: str = "start", is_bold: bool = False) -> str:
    weight, colour = (700, INK) if is_bold else (400, QUIET)
    return (
        f'<text x="{x:.1f}" y="{middle + 0.36 * size:.1f}" font-size="{size:.1f}" font-weight="{weight}" '
        f'fill="{colour}" text-anchor="{anchor}">{as_text(words)}</text>'
    )


def as_text(words: str) -> str:
    """XML cannot hold control characters, even escaped."""
    return escape("".join(letter if letter.isprintable() else " " for letter in words))


def width_of(words: str, size: float) -> float:
    """On the wide side, since the reader's font is not known."""
    return size * sum(map(_ems, words))


def shortened(words: str, size: float, room: float) -> str:
    """The end is kept, since it is often all that tells two storeys apart.

    >>> shortened("Underground car park 2", 10, 80)
    'Undergro…k 2'
    """
    if width_of(words, size) <= room:
        return words
    head, tail = words[:-3], words[-3:]
    if width_of(tail, size) > room / 3:
        tail = tail[1:]
    while head and width_of(f"{head}…{tail}", size) > room:
        head = head[:-1]
    return f"{head}…{tail}"


def _ems(letter: str) -> float:
    if letter in "MWmw…@%" or east_asian_width(letter) in "WF":
        return 1.0
    if letter in "iljtfr .,:'()":
        return 0.4
    return 0.78 if letter.isupper() else 0.66
