"""What a check found, and what to do about it."""

from collections.abc import Iterable
from typing import Literal, NamedTuple


class Outcome(NamedTuple):
    name: str
    result: Literal["ok", "warning", "failed"]
    found: str
    remedy: str = ""


def have_passed(outcomes: Iterable[Outcome]) -> bool:
    return all(outcome.result != "failed" for outcome in outcomes)


def as_text(outcomes: Iterable[Outcome]) -> str:
    return "\n".join(f"{one.result.upper():8}{one.name}: {one.found}\n{'':8}{one.remedy}".rstrip() for one in outcomes)
