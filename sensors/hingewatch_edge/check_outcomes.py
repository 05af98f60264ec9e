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
    lines = []
    for one in outcomes:
        lines.append(f"{one.result.upper():8}{one.name}: {one.found}".rstrip())
        if one.remedy:
            lines.append(f"{'':8}{one.remedy}")
    return "\n".join(lines)
