"""What a building's people call its storeys, floors and directions.

Files and JSON count storeys from 1 at the lowest, and floors from 0 at the base. People count from the street.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from hingewatch.basics.catalogue.texts import Language, entries

_CODE = re.compile(r"[A-Z]{0,2}-?\d{1,3}[A-Z]?|[A-Z]{1,2}")
"""A name such as 3, B1, M2 or G, which needs its noun. "Lobby" and "1階" stand alone."""


@dataclass(frozen=True)
class Names:
    """With nothing given, all go by the file's numbers and letters.

    >>> names = Names(("B1", "1", "2", "3"), x="north–south")
    >>> names.storeys([3, 4], "en"), names.storeys([1, 2, 3], "ja"), names.floors([4], "en")
    ('storeys 2–3', 'B1階〜2階', 'the roof')
    """

    labels: tuple[str | None, ...] = ()
    """Of the storeys, bottom first. None for an isolation layer that has no name."""
    x: str | None = None
    y: str | None = None

    def label(self, storey: int, language: Language) -> str:
        """Without its noun, for a table's cell or an axis."""
        if not 1 <= storey <= len(self.labels):
            return str(storey)
        return self.labels[storey - 1] or _term("layer_label", language)

    def storeys(self, numbers: Iterable[int], language: Language) -> str:
        """With their noun."""
        ends = _ends_of_runs(numbers)
        labels = [(self.label(first, language), self.label(last, language)) for first, last in ends]
        if all(first.isdecimal() and last.isdecimal() for first, last in labels):
            listed = ", ".join(first if first == last else f"{first}–{last}" for first, last in labels)
            return _term("storey" if listed.isdecimal() else "storeys", language, numbers=listed)
        return _term("comma", language).join(self._run(first, last, language) for first, last in ends)

    def floors(self, numbers: Iterable[int], language: Language) -> str:
        """Each goes by the storey that stands on it."""
        floors, roof = set(numbers), len(self.labels)
        if self._numbers_its_floors(language) or not floors or max(floors) > roof:
            listed = runs(floors)
            return _term("floor" if listed.isdecimal() else "floors", language, numbers=listed)
        parts = []
        if storeys := [floor + 1 for floor in floors if floor != roof]:
            key = "floor_of" if len(storeys) == 1 else "floors_of"
            parts.append(_term(key, language, storeys=self.storeys(storeys, language)))
        if roof in floors:
            parts.append(_term("roof", language))
        return _term("and", language).join(parts)

    def floor_label(self, floor: int, language: Language) -> str:
        """Without its noun, for a table's cell or an axis."""
        if self._numbers_its_floors(language) or floor > len(self.labels):
            return str(floor)
        return _term("roof_label", language) if floor == len(self.labels) else self.label(floor + 1, language)

    def direction(self, axis: str, language: Language = "en") -> str:
        """The compass's two are translated. Any other name is the owner's, and stays as it is."""
        name = {"x": self.x, "y": self.y}.get(axis) or axis
        plain = name.lower().replace("-", "–").removesuffix("方向")
        for key in ("east_west", "north_south"):
            wordings = entries()[f"names.{key}"]
            if plain in wordings.values() and plain != wordings[language]:
                return wordings[language]
        return name

    def _numbers_its_floors(self, language: Language) -> bool:
        """English can count floors from 0 at the street, as the file does. Japanese cannot."""
        is_plain = all(label == str(number) for number, label in enumerate(self.labels, 1))
        return not self.labels or (is_plain and language == "en")

    def _run(self, first: int, last: int, language: Language) -> str:
        if first == last:
            return self._storey(first, language)
        between = _term("and" if last == first + 1 else "to", language)
        return self._storey(first, language) + between + self._storey(last, language)

    def _storey(self, number: int, language: Language) -> str:
        if 1 <= number <= len(self.labels) and self.labels[number - 1] is None:
            return _term("layer", language)
        label = self.label(number, language)
        needs_its_noun = _CODE.fullmatch(label) and not (language == "ja" and label.endswith("F"))  # F reads as 階
        return _term("storey", language, numbers=label) if needs_its_noun else label


NUMBERED = Names()


def runs(numbers: Iterable[int]) -> str:
    """
    >>> runs([5, 1, 2, 3])
    '1–3, 5'
    """
    return ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in _ends_of_runs(numbers))


def numbers_in(listed: object) -> list[int]:
    """The reverse of `runs`, which is how findings store them."""
    ends = re.findall(r"(\d+)(?:–(\d+))?", str(listed))
    return [number for first, last in ends for number in range(int(first), int(last or first) + 1)]


def _ends_of_runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    ends: list[tuple[int, int]] = []
    for number in sorted(set(numbers)):
        if ends and ends[-1][1] == number - 1:
            ends[-1] = ends[-1][0], number
        else:
            ends.append((number, number))
    return ends


def _term(key: str, language: Language, **values: str) -> str:
    return entries()[f"names.{key}"][language].format(**values)
