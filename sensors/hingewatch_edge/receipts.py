"""The payload of a `stored` topic: what became of a node's messages, each named by its digest."""

import json
from dataclasses import dataclass, field
from typing import Self

_MEANINGS = {
    "malformed": "they are no sound miniSEED 2 at 1 to 5,000 Hz",
    "oversized": "they hold more than one packet, or five minutes of one channel, may",
    "wrongly_addressed": "the server's building file has no such node, or gives these channels to another floor",
    "far_future": "they are dated over 30 days after the server's clock, so one of the two clocks is wrong",
    "cannot_store": "the server cannot write to its disk",
}


def meaning_of(reason: str) -> str:
    """A later server may give reasons that are not known here."""
    return _MEANINGS.get(reason) or f"the server says {reason[:80]!r}"


@dataclass
class Receipt:
    """
    >>> Receipt.parse(Receipt(refused={"5d41": "malformed"}).payload())
    Receipt(stored=[], refused={'5d41': 'malformed'}, deferred={}, server='')
    """

    stored: list[str] = field(default_factory=list)
    refused: dict[str, str] = field(default_factory=dict)
    """Each with its reason. Sending these again would change nothing."""
    deferred: dict[str, str] = field(default_factory=dict)
    """Refused for now: the cause may be the server's own."""
    server: str = ""
    """Its id, where another server may take its place."""

    def payload(self) -> bytes:
        """Agents of version 0.1 read `stored` alone."""
        refusals = {"refused": self.refused, "deferred": self.deferred} if self.refused or self.deferred else {}
        signature = {"server": self.server} if self.server else {}
        return json.dumps({"stored": self.stored, **refusals, **signature}).encode()

    @classmethod
    def parse(cls, payload: bytes) -> Self | None:
        try:
            said = json.loads(payload)
            stored = [str(name) for name in said["stored"]]
            refused = {name: str(reason) for name, reason in said.get("refused", {}).items()}
            deferred = {name: str(reason) for name, reason in said.get("deferred", {}).items()}
            return cls(stored, refused, deferred, str(said.get("server", "")))
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            return None
