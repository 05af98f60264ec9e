"""Messages are written with the command line's flags. A program is told its own keywords for them."""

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
        if keywords:
            error.args = (with_keywords(str(error), keywords),)
        raise
    finally:
        _KEYWORDS.reset(earlier)


def with_keywords(text: str, keywords: Collection[str]) -> str:
    """An error keeps its flags, which programs may look for.

    >>> with_keywords("has no time column; give --rate", ["rate_hz"])
    'has no time column; give --rate (in Python, --rate is rate_hz=)'
    """
    flags = dict.fromkeys(f"--{found['flag']}" for found in _FLAG.finditer(text))
    said = {flag: _FLAG.sub(lambda found: _as_keyword(found, keywords), flag) for flag in flags}
    hints = [f"{flag} is {keyword}" for flag, keyword in said.items() if keyword != flag]
    return f"{text} (in Python, {' and '.join(hints)})" if hints else text


def in_callers_words(text: str) -> str:
    """For notes and warnings.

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
