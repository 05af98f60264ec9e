"""What the checks share in saying what they found."""

from collections.abc import Sequence

from hingewatch_edge.check_outcomes import Outcome

MOST_NAMED = 8


def either(is_bad: object, name: str, bad: str, remedy: str, good: str, *, grave: bool = True) -> Outcome:
    """The outcome of a check that has two: `bad` with its remedy, or `good`."""
    if not is_bad:
        return Outcome(name, "ok", good)
    return Outcome(name, "failed" if grave else "warning", bad, remedy)


def some(names: Sequence[str]) -> str:
    """The first few, and how many more there are."""
    listed = "; ".join(names[:MOST_NAMED])
    return f"{listed}; and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else listed
