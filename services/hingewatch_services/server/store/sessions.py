"""Who is signed in. A session is a random key in a browser; only its hash is kept here."""

import secrets
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

import sqlalchemy as sql
from sqlalchemy.exc import SQLAlchemyError

from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.keys import hash_of
from hingewatch_services.server.store.mirror import Mirror
from hingewatch_services.server.store.tables import sessions

MOST_OF_AN_ACCOUNT = 1000
"""Sessions do not age, since the clock may be years off. The tenants of a building may share an account."""
_TURN_S = 1.0


@dataclass(frozen=True)
class _Session:
    secret_sha256: str
    created: float


@dataclass(frozen=True)
class _Known:
    """By the hash of the key."""

    stored: dict[str, _Session] = field(default_factory=dict)
    unstored: dict[str, _Session | None] = field(default_factory=dict)
    """What the database has yet to hear. None has ended."""


class Sessions:
    """They begin and end in memory, so neither needs the database or the disk, which are told when they can be."""

    def __init__(self, engine: sql.Engine, data_folder: Path | None = None) -> None:
        self._engine, self._mirror = engine, Mirror(data_folder, "sessions.json", _Known)
        self._known = self._mirror.read() or _Known()
        self._changing, self._exchanging = threading.Lock(), threading.Lock()
        self._can_store = False

    def secret_hash_of(self, key: str) -> str | None:
        known, hashed = self._known, hash_of(key)
        session = known.unstored.get(hashed, known.stored.get(hashed))
        return session.secret_sha256 if session else None

    def begin(self, secret_hash: str) -> str:
        """The key, which is not kept. Past the most for an account, its oldest session ends."""
        key, known = secrets.token_urlsafe(32), self._known
        own = sorted(
            (session.created, hashed)
            for hashed, session in {**known.stored, **known.unstored}.items()
            if session and session.secret_sha256 == secret_hash
        )
        too_many = max(0, len(own) + 1 - MOST_OF_AN_ACCOUNT)
        ended = {hashed: None for _, hashed in own[:too_many]}
        self._change({**ended, hash_of(key): _Session(secret_hash, time.time())})
        return key

    def end(self, key: str) -> None:
        if self.secret_hash_of(key):
            self._change({hash_of(key): None})

    def refresh(self) -> None:
        """Stores what has changed here, and learns what has changed at the other servers."""
        with self._exchanging:
            self._exchange()

    def _change(self, changes: dict[str, _Session | None]) -> None:
        with self._changing:
            self._known = _Known(self._known.stored, self._known.unstored | changes)
            self._mirror.write(self._known)
        if self._can_store and self._exchanging.acquire(timeout=_TURN_S):
            try:
                with suppress(SQLAlchemyError):
                    self._exchange()
            finally:
                self._exchanging.release()

    def _exchange(self) -> None:
        try:
            told = self._store(self._known.unstored)
            with reading(self._engine) as connection:
                rows = connection.execute(sessions.select().order_by(sessions.c.key_sha256))
                stored = {row.key_sha256: _Session(row.secret_sha256, row.created) for row in rows}
        except SQLAlchemyError:
            self._can_store = False
            raise
        with self._changing:
            changes = self._known.unstored.items()
            self._known = _Known(stored, {key: new for key, new in changes if (key, new) not in told.items()})
            self._mirror.write(self._known)

    def _store(self, changes: dict[str, _Session | None]) -> dict[str, _Session | None]:
        """Gives what was stored. A database on a full disk can still be read."""
        try:
            if changes:
                with self._engine.begin() as connection:
                    for hashed, session in changes.items():
                        connection.execute(sessions.delete().where(sessions.c.key_sha256 == hashed))
                        if session:
                            connection.execute(sessions.insert().values(key_sha256=hashed, **asdict(session)))
        except SQLAlchemyError:
            self._can_store = False
            return {}
        self._can_store = True
        return changes
