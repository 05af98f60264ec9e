"""Messages are written with the command line's flags. A program is told its own keywords in their place."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from hingewatch.basics.errors import HingewatchError

_KEYWORDS: ContextVar[Collection[str] | None] = ContextVar("keywords", default=None)
"""Those of the function that a program has called. A command has none."""
_NAMED_OTHERWISE = {"rate": "rate_hz", "beam-depth": "beam_depth_m", "last-drift": "degrading"}
_OF_READ = ("rate_hz", "unit", "time_unit", "decimal", "encoding", "layout")
_VALUE = r"(?:columns|rows|wrapped|blocks|x|y)\b|\S+(?= is not )"
_FLAG = re.compile(rf"(?<![\w/\\-])--(?P<flag>[a-z][a-z0-9-]*)(?: (?P<value>{_VALUE}))?")


@contextmanager
def called_with(keywords: Collection[str]) -> Iterator[None]:
    """The outermost call counts, since that is the one which the user wrote."""
    if _KEYWORDS.get() is not None:
        yield
        return
    earlier = _KEYWORDS.set(keywords)
    try:
        yield
    except HingewatchError as error:
        error.args = (in_callers_words(str(error)),)
        raise
    finally:
        _KEYWORDS.reset(earlier)


def in_callers_words(text: str) -> str:
    """
    >>> with called_with(["rate_hz", "layout"]):
    ...     in_callers_words("--rate: give --rate, --layout rows or --decimal")
    "rate_hz: give rate_hz=, layout='rows' or read(…, decimal=)"
    """
    keywords = _KEYWORDS.get()
    return _FLAG.sub(lambda found: _as_keyword(found, keywords), text) if keywords else text


def _as_keyword(found: re.Match[str], keywords: Collection[str]) -> str:
    name = _NAMED_OTHERWISE.get(found["flag"], found["flag"].replace("-", "_"))
    written = f"{name}={found['value']!r}" if found["value"] else f"{name}="
    if name in keywords:
        is_subject = not found["value"] and found.string.startswith((":", " is "), found.end())
        return name if is_subject else written
    if name == "span" and "beams" in keywords:
        return "Beams(span_m=)"
    return f"read(…, {written})" if name in _OF_READ else found[0]
