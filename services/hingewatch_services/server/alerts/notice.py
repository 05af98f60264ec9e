"""What is to be told, before it is addressed to anyone."""

from collections.abc import Callable
from dataclasses import dataclass, field

from hingewatch.basics.catalogue import LANGUAGES, Language
from hingewatch_services.server.settings import Level
from hingewatch_services.server.store.writes import RowId


@dataclass(frozen=True)
class Alert:
    verdict: Level
    title: str
    body: str
    """It stands alone, since some services show no title."""


@dataclass(frozen=True)
class Shaking:
    """The earthquake that a notice is about."""

    start: float
    intensity: float | None
    """On the JMA scale, if it could be measured."""
    changes_nothing: bool = False
    """The building's verdict, and what is to be done, are as people were last told."""
    is_retracted: bool = False
    """Later data show that it was no earthquake."""


@dataclass(frozen=True)
class Notice:
    """An alert in every language."""

    building: str
    """Its id. For the server's own troubles it is `_` and the server's id, as no building's can be."""
    level: Level
    words: dict[Language, Alert]
    name: str
    link: str
    time_zone: str = "UTC"
    drill: bool = False
    shaking: Shaking | None = None
    event: RowId = field(default_factory=RowId)
    also_to: frozenset[Level] = frozenset()
    """Whoever takes alerts of these levels gets it too, since it takes such an alert back."""


def one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def in_each_language(level: Level, words: Callable[[Language], tuple[str, list[str]]]) -> dict[Language, Alert]:
    """`words` gives a title and the body's lines, of which empty ones are left out."""
    said = {language: words(language) for language in LANGUAGES}
    return {language: Alert(level, title, "\n".join(filter(None, lines))) for language, (title, lines) in said.items()}
