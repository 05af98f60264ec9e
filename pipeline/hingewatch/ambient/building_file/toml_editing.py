"""Setting single keys of a TOML file, with its comments and layout left alone.

tomlkit finds the places. It would put a new key below the comment that heads the next table, and cannot put a dotted
one into an inline table, so it only marks a neighbour, and the new keys are written beside that mark.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from hingewatch.basics.toml_files import key_in

Path = tuple[str | int, ...]
"""Keys in lower case, and places in lists."""
_MARK = "\0{}"
_KEY = r"""(?:[\w-]+|"[\w-]+"|'[\w-]+')"""
_WAS = "# was "


@dataclass
class _Place:
    is_inline: bool
    value: str
    was: str | None = None
    beside: list[str] = field(default_factory=list)


class TomlEditor:
    def __init__(self, text: str) -> None:
        self._document: Any = tomlkit.parse(text)
        self._places: dict[str, _Place] = {}

    def set(self, path: Path, value: object, *, note_old: bool = False) -> None:
        """With `note_old`, a comment keeps the value that it had at first, where the layout has room for one."""
        table, rest, is_inline = self._deepest_table(path)
        written = tomlkit.item(value).as_string()
        if len(rest) == 1 and (key := key_in(table, str(rest[0]))) in table:
            place = self._marked(table, key, is_inline)
            place.was = place.value if note_old else None
            place.value = written
        else:
            neighbour = [key for key in table if not isinstance(table[key], Mapping)][-1]
            self._marked(table, neighbour, is_inline).beside.append(f"{'.'.join(map(str, rest))} = {written}")

    def text(self) -> str:
        text: str = tomlkit.dumps(self._document)
        for mark, place in self._places.items():
            before, _, after = text.partition(tomlkit.item(mark).as_string())
            line = before.rpartition("\n")[2]
            prefix = "".join(re.findall(rf"((?:{_KEY}\s*\.\s*)*){_KEY}\s*=\s*$", line))
            if place.is_inline:
                text = before + place.value + "".join(f", {prefix}{new}" for new in place.beside) + after
                continue
            comment, _, after = after.partition("\n")
            if place.was and _WAS not in comment:
                comment += f"  {_WAS}{place.was}"
            indent = line.removesuffix(line.lstrip())
            added = "".join(f"{indent}{prefix}{new}\n" for new in place.beside)
            text = f"{before}{place.value}{comment}\n{added}{after}"
        return text

    def _deepest_table(self, path: Path) -> tuple[Any, Path, bool]:
        """With what is left of the path, and whether the table lies in braces."""
        table, is_inline = self._document, False
        for depth, part in enumerate(path[:-1]):
            key = part if isinstance(part, int) else key_in(table, part)
            if isinstance(key, str) and not table.get(key):
                table.pop(key, None)  # an empty table has no key to write beside
                return table, path[depth:], is_inline
            table = table[key]
            is_inline |= isinstance(table, InlineTable)
        return table, path[-1:], is_inline

    def _marked(self, table: Any, key: str, is_inline: bool) -> _Place:
        if isinstance(old := table[key], str) and old in self._places:
            return self._places[old]
        table[key] = mark = _MARK.format(len(self._places))  # no file that loads holds U+0000
        return self._places.setdefault(mark, _Place(is_inline, tomlkit.item(old).as_string()))
