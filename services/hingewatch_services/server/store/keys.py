"""The random keys that stand for accounts, sessions and links. Only their hashes are stored."""

import hashlib
import secrets

_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
"""None that look alike, since a key may be typed with a television's remote control. Twenty of them hold 99 bits."""
_LETTERS_A_GROUP = 5


def typable_key(groups: int) -> str:
    """Groups of five letters and digits, joined by hyphens."""
    return "-".join(_random_group() for _ in range(groups))


def hash_of(key: str) -> str:
    """The keys are long and random, so a fast hash keeps them safe."""
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def _random_group() -> str:
    return "".join(secrets.choice(_LETTERS) for _ in range(_LETTERS_A_GROUP))
