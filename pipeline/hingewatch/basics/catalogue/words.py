"""The catalogue as one reader gets it."""

from dataclasses import dataclass

from hingewatch.basics.catalogue import NUMBERED, Language, Names, say


@dataclass(frozen=True)
class Words:
    """The catalogue in one language, and with one building's names. A key with no file is one of `pages`."""

    language: Language
    names: Names = NUMBERED

    def __call__(self, key: str, /, **values: object) -> str:
        return say(key if "." in key else f"pages.{key}", self.language, self.names, **values)

    def storey(self, number: int) -> str:
        """For a table's cell or an axis, as are the next two."""
        return self.names.label(number, self.language)

    def floor(self, number: int) -> str:
        return self.names.floor_label(number, self.language)

    def direction(self, axis: str) -> str:
        return self.names.direction(axis, self.language)
