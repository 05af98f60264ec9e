"""What the checks share in saying what they found."""

from collections.abc import Sequence

from hingewatch_edge.check_outcomes import Outcome

MOST_NAMED = 8


def either(is_bad: object, name: str, bad: str, remedy: str, good: str, *, grave: bool = True) -> Outcome:
    return Outcome(name, "failed" if grave else "warning", bad, remedy) if is_bad else Outcome(name, "ok", good)


def some(names: Sequence[str]) -> str:
    return "; ".join(names[:MOST_NAMED]) + (f"; and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED))
