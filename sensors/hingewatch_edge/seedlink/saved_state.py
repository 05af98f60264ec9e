"""What the agent must know again after a restart. It lies in the spool's folder."""

import json
import logging
import os
from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from hingewatch_edge.seedlink.place import Place

_log = logging.getLogger(__name__)

_NAME = "seedlink.json"
_LATEST_NS = 2**63


@dataclass
class SavedState:
    place: Place = field(default_factory=Place)
    scales: dict[str, float] = field(default_factory=dict)
    """By channel, the building file's m/s² a count. After an earthquake the server may not be there to ask."""
    locked_ns: int | None = None
    """The time of the latest record whose clock was synchronised. One power cut may restart recorder and agent."""

    @classmethod
    def read(cls, folder: Path, channels: Collection[str]) -> Self:
        try:
            kept = json.loads((folder / _NAME).read_bytes())
            sequence = kept["place"]["sequence"]
            ends = kept["place"]["ends_ns"].items()
            ends_ns = {channel: int(end) for channel, end in ends if channel in channels and abs(end) < _LATEST_NS}
            place = Place(abs(int(sequence)) if ends_ns and sequence is not None else None, ends_ns)
            scales = {channel: float(scale) for channel, scale in kept["scales"].items()}
            locked_ns = kept.get("locked_ns")
            return cls(place, scales, None if locked_ns is None else int(locked_ns))
        except FileNotFoundError:
            return cls()
        except (OSError, ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            _log.error("%s cannot be read, so the recorder is heard from now on: %s", folder / _NAME, error)
            return cls()

    def write(self, folder: Path) -> None:
        """A power cut leaves this one or the last."""
        with (draft := folder / f"{_NAME}.draft").open("w", encoding="utf-8") as file:
            json.dump(asdict(self), file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(folder / _NAME)
