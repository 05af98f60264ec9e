"""Every sentence that people read, in English and Japanese. The TOML files beside this one hold them."""

import string
from collections.abc import Mapping, Sequence
from typing import Any

from hingewatch.basics.catalogue.names import NUMBERED, Names, numbers_in, runs
from hingewatch.basics.catalogue.texts import LANGUAGES, Language, entries

__all__ = ["LANGUAGES", "NUMBERED", "Language", "Names", "entries", "runs", "say", "sentence"]

_DIRECTION_FIELDS = ("direction", "watched")


class _Formatter(string.Formatter):
    """`{storeys:storey}` and `{floors:floor}` name a list of numbers, and `{direction}` one axis or several.

    `{effect:effect_}` looks the value up as a term.
    """

    def __init__(self, language: Language, names: Names) -> None:
        self._language, self._names = language, names

    def get_value(self, key: int | str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        value = super().get_value(key, args, kwargs)
        if key not in _DIRECTION_FIELDS:
            return value
        # The Japanese texts add 方向 themselves.
        own_ending = "方向" if self._language == "ja" else ""
        names = (self._names.direction(axis, self._language) for axis in str(value).split(", "))
        return ", ".join(name.removesuffix(own_ending) for name in names)

    def format_field(self, value: Any, format_spec: str) -> Any:
        if format_spec == "storey":
            return self._names.storeys(numbers_in(value), self._language)
        if format_spec == "floor":
            return self._names.floors(numbers_in(value), self._language)
        if format_spec.endswith("_"):
            return say(f"terms.{format_spec}{value}", self._language)
        return super().format_field(value, format_spec)


def say(key: str, language: Language = "en", names: Names = NUMBERED, /, **values: object) -> str:
    """Values are never read as templates themselves.

    >>> say("terms.place", storey=2, direction="x")
    'storey 2 (x)'
    >>> say("terms.place", "ja", Names(("B1", "1"), x="南北"), storey=2, direction="x")
    '1階（南北方向）'
    """
    return _Formatter(language, names).vformat(entries()[key][language], (), values)


def sentence(text: str) -> str:
    """With a capital first letter. `str.capitalize` would make "Storey b1" of "storey B1"."""
    return text[:1].upper() + text[1:]
