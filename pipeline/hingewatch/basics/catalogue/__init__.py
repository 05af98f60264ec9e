"""Every sentence that people read, in English and Japanese. The TOML files beside this one hold them."""

import string
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any, Literal

Language = Literal["en", "ja"]
LANGUAGES: tuple[Language, ...] = ("en", "ja")


@cache
def entries() -> dict[str, dict[str, str]]:
    """By `file.key`."""
    return {
        f"{file.name.removesuffix('.toml')}.{key}": wordings
        for file in files(__package__).iterdir()
        if file.name.endswith(".toml")
        for key, wordings in tomllib.loads(file.read_text(encoding="utf-8")).items()
    }


class _Formatter(string.Formatter):
    """`{storeys:storey}` puts the noun to a list of numbers, and `{effect:effect_}` looks the value up as a term."""

    def __init__(self, language: Language) -> None:
        self._language = language

    def format_field(self, value: Any, format_spec: str) -> Any:
        if format_spec in ("storey", "floor"):
            return say(f"terms.{format_spec}{'' if str(value).isdecimal() else 's'}", self._language, numbers=value)
        if format_spec.endswith("_"):
            return say(f"terms.{format_spec}{value}", self._language)
        return super().format_field(value, format_spec)


def say(key: str, language: Language = "en", /, **values: object) -> str:
    """Values are never read as templates themselves.

    >>> say("terms.place", storey=2, direction="x"), say("alerts.inspect", "ja", storeys=runs([5, 1, 2, 3]))
    ('storey 2 (x)', '点検する階: 1–3, 5階')
    """
    return _Formatter(language).vformat(entries()[key][language], (), values)


def runs(numbers: Iterable[int]) -> str:
    joined: list[list[int]] = []
    for number in sorted(set(numbers)):
        if joined and joined[-1][-1] == number - 1:
            joined[-1].append(number)
        else:
            joined.append([number])
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in joined)
