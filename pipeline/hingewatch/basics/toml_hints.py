"""What to write in place of a line that is not TOML."""

import re
import tomllib
import unicodedata

from hingewatch.basics.amounts import parse_amount

_LONGEST_LINE_SHOWN = 200
_VALUE = re.compile(r"""("[^"]*"|'[^']*'|#.*)|(?<=[=\[,])(\s*)([\d.][^,\]}#"'=]*?)(?=\s*(?:[,\]}#]|$))""")
"""Text and comments, which stay; or else a value that begins like a number."""
_DECIMAL_COMMA = re.compile(r"(=\s*-?\d+),(\d+)(?=[^,\[\]{}]*$)")
_FULL_WIDTH = re.compile("[\uff01-\uff5e\u00a0\u3000]")
_CURLY_QUOTES = str.maketrans("“”\u2018’−", "\"\"''-")
_ODD_SPACES = "; it holds no-break or full-width spaces, which may be the cause"


def hint_at(text: str, problem: str, secret: bool) -> str:
    """To follow the parser's message, which names the line. With `secret` that line is not shown."""
    odd_spaces = _ODD_SPACES if re.search("[\u00a0\u3000]", text) else ""
    line = _line_named(text, problem)
    if line.startswith("```"):
        return "; delete the lines that begin with ```"
    if not line or len(line) > _LONGEST_LINE_SHOWN:
        return odd_spaces
    if secret:
        return odd_spaces or ("; that line holds full-width characters" if _FULL_WIDTH.search(line) else "")
    mended = _mended(line)
    if mended == line or not _could_be_toml(mended):
        return odd_spaces
    return f"{odd_spaces}\n  the line is: {line}\n  write:       {mended}"


def _line_named(text: str, problem: str) -> str:
    """The last one if the parser names none, as at the end of the document."""
    lines = text.rstrip("\n").split("\n")
    named = re.search(r"at line (\d+)", problem)
    number = min(int(named[1]), len(lines)) if named else len(lines)
    return lines[number - 1].strip()


def _mended(line: str) -> str:
    """
    >>> _mended("drifts = [1/200, ０．５％, 0.02]  # 1/50"), _mended("height_m = 3,8")
    ('drifts = ["1/200", "0.5%", 0.02]  # 1/50', 'height_m = 3.8')
    """
    plain = _FULL_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), line).translate(_CURLY_QUOTES)
    return _VALUE.sub(_quoted_if_needed, _DECIMAL_COMMA.sub(_without_comma, plain))


def _without_comma(found: re.Match[str]) -> str:
    is_in_thousands = len(found[2]) == 3 and not re.search(r"\b0$", found[1])
    return f"{found[1]}{'' if is_in_thousands else '.'}{found[2]}"


def _quoted_if_needed(found: re.Match[str]) -> str:
    kept, space, value = found.groups()
    if kept or _could_be_toml(f"key = {value}"):
        return found[0]
    try:
        amount = parse_amount(value)
    except ValueError:
        return found[0]
    return f'{space}"{value}"' if amount.unit else f"{space}{amount.value!r}"


def _could_be_toml(line: str) -> bool:
    """By itself, or as a row of a list that spans lines."""
    for document in (line, f"rows = [\n{line}\n]"):
        try:
            tomllib.loads(document)
        except tomllib.TOMLDecodeError:
            continue
        return True
    return False
