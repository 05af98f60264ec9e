"""Where the agent's messages come from."""

from typing import NamedTuple, Protocol, Self


class Parcel(NamedTuple):
    payload: bytes
    shaking: bool
    is_backlog: bool = False
    """It came faster than real time, so it waits in the spool for its turn."""


class Feed(Protocol):
    """Times are monotonic. `last` says that the agent is stopping."""

    def __enter__(self) -> Self: ...

    def __exit__(self, *_: object) -> None: ...

    @property
    def is_alive(self) -> bool: ...

    @property
    def has_data(self) -> bool: ...

    def take(self, now: float, *, last: bool = False) -> list[Parcel]: ...

    def note_posted(self, now: float, *, last: bool = False) -> None:
        """The uplink has all that was taken."""

    def health(self, now: float, dropped_messages: int) -> dict[str, object]:
        """Its part of the heartbeat."""
        ...
