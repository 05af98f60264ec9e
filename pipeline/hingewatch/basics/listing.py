"""Lists of names in messages."""

from collections.abc import Sequence


def listed(names: Sequence[str], most: int = 8) -> str:
    """
    >>> listed(["base", "first", "roof"], most=2)
    'base, first and 1 more'
    """
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
