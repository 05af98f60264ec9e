"""What a serial monitor saves, rewritten as plain lines of a table."""

import re

_STAMPED = re.compile(r"(\d\d:\d\d:\d\d\.\d+) -> (.*)")
_NAMED_VALUE = re.compile(r"([^\W\d][\w.]{0,30}) ?[=:] ?([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)(?:[\s,;]+|$)")


def as_plain_lines(lines: list[str]) -> tuple[list[str], list[str]]:
    """The lines with their stamps as a first column; and the names, where each value is written as `name=value`."""
    filled = [line for line in lines[len(lines) // 2 :][:20] if line.strip()]
    if not filled:
        return lines, []
    stamp = _STAMPED.fullmatch(filled[0])
    values = stamp[2] if stamp else filled[0]
    names = _names_in(values)
    if not stamp and not (names and all(_names_in(line) == names for line in filled[:-1])):
        return lines, []
    mark = "," if names else next((mark for mark in "\t;," if mark in values), " ")
    rewritten = []
    for line in lines:
        own = _STAMPED.fullmatch(line)
        rest = own[2] if own else line
        if names and _names_in(rest) == names:
            rest = mark.join(value for _, value in _NAMED_VALUE.findall(rest))
        is_heading = not re.search(r"(?<![\w/^])\d", rest)
        rewritten.append(f"{'time' if is_heading else own[1]}{mark}{rest}" if own else rest)
    return rewritten, ["time", *names] if stamp and names else names


def _names_in(line: str) -> list[str]:
    text = line.strip()[:2000]
    return [] if _NAMED_VALUE.sub("", text) else [name for name, _ in _NAMED_VALUE.findall(text)]
