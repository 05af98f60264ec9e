"""The things that a walk-round can ask about. An item's key is all that is stored, so old rounds need nothing else."""

import re
from dataclasses import dataclass

from hingewatch import Building, HingewatchError
from hingewatch.basics.catalogue import sentence
from hingewatch.basics.catalogue.words import Words

GROUPS = {
    "outside": ("people", "gas", "shape", "falling", "ground", "joints"),
    "structure": ("foundation", "storey", "bearings", "dampers", "frame"),
    "rooms": ("room", "rooms", "lifts"),
    "services": ("exits", "fire", "supplies"),
}
"""In the order in which they are walked."""
_GROUP_OF = {kind: group for group, kinds in GROUPS.items() for kind in kinds}
_OF_A_STOREY = ("storey", "room")


@dataclass(frozen=True)
class Item:
    kind: str
    storey: int | None = None

    @classmethod
    def of(cls, key: str) -> "Item":
        kind, _, number = key.partition("-")
        return cls(kind, int(number) if number else None)

    @property
    def key(self) -> str:
        return f"{self.kind}-{self.storey}" if self.storey else self.kind

    @property
    def group(self) -> str:
        return _GROUP_OF[self.kind]

    def title(self, t: Words) -> str:
        return sentence(t(f"walk.item_{self.kind}", storeys=self.storey))


def require_item(key: str, building: Building) -> None:
    """It need not be on today's checklist: a phone may send what it noted before that changed."""
    numbered = re.fullmatch(rf"({'|'.join(_OF_A_STOREY)})-([1-9][0-9]{{0,3}})", key)
    if numbered and int(numbered[2]) > len(building.storeys):
        raise HingewatchError(f"item: expected a storey from 1 to {len(building.storeys)}, got {numbered[2]}")
    if not numbered and (key not in _GROUP_OF or key in _OF_A_STOREY):
        raise HingewatchError(f"item: no walk-round has an item {key[:40]!r}")
