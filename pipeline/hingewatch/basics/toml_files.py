"""Reading a TOML file into its model, and saying what is wrong with it."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any, Self, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.files import marked_encoding
from hingewatch.basics.toml_hints import hint_at

_MOST_PROBLEMS_SHOWN = 10
_LONGEST_VALUE_SHOWN = 200
_MOST_CHARACTERS = 5_000_000
_DEEPEST = 20
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_ENDLESS_KEY = re.compile(rf"(?:^|[\[{{,])(?:[ \t]*+{_KEY_PART}[ \t]*+\.){{100}}", re.MULTILINE)
"""The parser's time and memory grow with the square of a key's dots."""
_IN_TOML_TERMS = {
    "float_type": "expected a number",
    "int_type": "expected a whole number",
    "string_type": "expected text in quotes",
    "bool_type": "expected true or false",
    "tuple_type": "expected a list",
    "model_type": "expected a table of keys",
}


class Section(BaseModel):
    """A table of a TOML file."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    def __new__(cls, *given: object, **_keys: object) -> Self:
        if given:
            raise HingewatchError(f"{cls.__name__}(): expected its keys by name: {', '.join(cls.known_keys())}")
        return super().__new__(cls)

    @classmethod
    def known_keys(cls) -> list[str]:
        return list(cls.model_fields)


_File = TypeVar("_File", bound=Section)
_Place = tuple[int | str, ...]


def toml_text(content: bytes, source: str) -> str:
    try:
        return content.decode(marked_encoding(content) or "utf-8")
    except UnicodeDecodeError as error:
        if b"\0" in content[:1000]:
            raise HingewatchError(f"{source}: is not a text file, and a TOML file is expected here") from error
        line = content.count(b"\n", 0, error.start) + 1
        raise HingewatchError(f"{source}: line {line} is not UTF-8 text; save the file as UTF-8") from error


def parse_toml(model: type[_File], text: str, source: str, *, secret: bool = False) -> _File:
    """With `secret`, no message quotes a value."""
    keys = _keys_of(text, source, secret)
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        shown = error.errors()[:_MOST_PROBLEMS_SHOWN]
        problems = [f"{source}: {_describe(model, problem, secret)}" for problem in shown]
        if hidden := error.error_count() - len(shown):
            problems.append(f"and {hidden} more")
        raise HingewatchError("\n".join(problems)) from None


def _keys_of(text: str, source: str, secret: bool) -> Any:
    if len(text) > _MOST_CHARACTERS:
        raise HingewatchError(f"{source}: has more than {_MOST_CHARACTERS:,} characters; is it the right file?")
    text = re.sub(r"\r+\n?", "\n", text)
    try:
        if _ENDLESS_KEY.search(text):
            raise RecursionError
        return _checked(tomllib.loads(text), source, ())
    except tomllib.TOMLDecodeError as error:
        raise HingewatchError(f"{source}: is not valid TOML: {error}{hint_at(text, str(error), secret)}") from error
    except RecursionError:
        raise HingewatchError(f"{source}: its keys or lists are nested too deeply") from None
    except ValueError:
        raise HingewatchError(f"{source}: holds a number with too many digits") from None


def _checked(value: Any, source: str, place: _Place) -> Any:
    """The value with all its keys in lower case. What no file of ours can hold is refused."""
    if len(place) > _DEEPEST:
        raise RecursionError
    if isinstance(value, int) and abs(value) >= 2**63:
        raise HingewatchError(f"{source}: {key_at(place)}: has too many digits")
    if isinstance(value, str) and "\0" in value:
        raise HingewatchError(f"{source}: {key_at(place)}: holds U+0000, which is not text")
    if isinstance(value, list):
        return [_checked(item, source, (*place, at)) for at, item in enumerate(value)]
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise HingewatchError(f"{source}: {key}: given twice, in different letter case; expected it once")
        lowered[key.lower()] = _checked(item, source, (*place, key.lower()))
    return lowered


def key_in(table: Iterable[str], name: str) -> str:
    """A key as the file spells it, since letter case does not count; as given if the table lacks it."""
    return next((key for key in table if key.lower() == name), name)


def key_at(place: _Place) -> str:
    return _shortened("".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip("."))


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE_SHOWN else f"{text[:_LONGEST_VALUE_SHOWN]}…"


def _describe(model: type[Section], problem: ErrorDetails, secret: bool) -> str:
    place, given = problem["loc"], problem["input"]
    key = key_at(place)
    if problem["type"] == "extra_forbidden":
        known = _keys_beside(model, place)
        close = difflib.get_close_matches(str(place[-1]), known, n=1)
        hint = f" (did you mean {close[0]}?)" if close else ""
        return f"{key}: unknown key{hint}; expected one of {', '.join(known)}"
    if problem["type"] == "missing":
        return f"{key}: missing; expected a value"
    expected = _IN_TOML_TERMS.get(problem["type"]) or (
        problem["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
    )
    if problem["type"].startswith(("greater_than", "less_than")):
        expected = expected.replace("expected", "expected a number")
    if not key:
        return expected
    return f"{key}: {expected}" + ("" if secret or isinstance(given, dict) else f", got {_shortened(repr(given))}")


def _keys_beside(section: type[Section], place: _Place) -> list[str]:
    for part in place[:-1]:
        if isinstance(part, str) and part in section.model_fields:
            section = next(_sections_in(section.model_fields[part].annotation))
    return section.known_keys()


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections_in(inner)
