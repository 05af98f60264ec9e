"""The accounts of people and nodes, and what each may do. Their secrets are made here, and never stored."""

import hashlib
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import sqlalchemy as sql
from sqlalchemy.exc import IntegrityError, SQLAlchemyError

from hingewatch import HingewatchError
from hingewatch_edge.topics import NAME
from hingewatch_services.server.store.database import reading, take_turn
from hingewatch_services.server.store.displays import Displays
from hingewatch_services.server.store.keys import hash_of, typable_key
from hingewatch_services.server.store.mirror import Mirror
from hingewatch_services.server.store.sessions import Sessions
from hingewatch_services.server.store.tables import accounts, facts, sessions

Role = Literal["viewer", "manager", "engineer", "node"]
_SECRET_GROUPS = 5
_HAD_PEOPLE, _HAD_NODES = "had_people", "had_nodes"


@dataclass(frozen=True)
class Account:
    name: str
    role: Role
    buildings: tuple[str, ...] | None = None
    """None is all."""

    @property
    def named_buildings(self) -> tuple[str, ...]:
        return (self.name.partition("/")[0],) if self.role == "node" else self.buildings or ()

    def sees(self, building_id: str) -> bool:
        return self.buildings is None or building_id in self.buildings


TOKEN_HOLDER = Account("token", "engineer")


@dataclass(frozen=True)
class _Known:
    by_hash: dict[str, Account] = field(default_factory=dict)
    facts: tuple[str, ...] = ()
    """The kinds of account that there have ever been."""


class Accounts:
    """As of the last `refresh`. Asking never waits for the database, since the embedded broker asks for each packet."""

    def __init__(self, engine: sql.Engine, token: str | None = None, data_folder: Path | None = None) -> None:
        """Until the database answers, the accounts are those of the mirror in the data folder."""
        self._engine = engine
        self.use_token(token)
        self.sessions = Sessions(engine, data_folder)
        self.displays = Displays(engine, data_folder)
        self._mirror = Mirror(data_folder, "accounts.json", _Known)
        self._known = self._mirror.read() or _Known()
        with suppress(SQLAlchemyError):
            self.refresh()

    def use_token(self, token: str | None) -> None:
        """An earlier one ends, with its sessions."""
        self._fixed = {hash_of(token): TOKEN_HOLDER} if token else {}
        # Its owner chose the token, so what is stored of it must be slow to guess from.
        self._token_hash = slowly_hashed(token) if token else None

    def all(self) -> dict[str, Account]:
        return self._known.by_hash | self._fixed

    @property
    def has_people(self) -> bool:
        """Whether it has a token, or ever had a person's account. Removing the last one must not open the server."""
        return bool(self._fixed) or _HAD_PEOPLE in self._known.facts

    @property
    def has_nodes(self) -> bool:
        """Whether it ever had a node's account."""
        return _HAD_NODES in self._known.facts

    def holder_of(self, secret: str) -> Account | None:
        hashed = hash_of(secret)
        return self._fixed.get(hashed) or self._known.by_hash.get(hashed)

    def sign_in(self, secret: str) -> str | None:
        """The key of a new session, if the secret is a person's."""
        if (account := self.holder_of(secret)) is None or account.role == "node":
            return None
        if self._token_hash and account is TOKEN_HOLDER:
            return self.sessions.begin(self._token_hash)
        return self.sessions.begin(hash_of(secret))

    def signed_in_as(self, key: str) -> Account | None:
        """A session holds only as long as the secret that began it."""
        if (secret_hash := self.sessions.secret_hash_of(key)) is None:
            return None
        return TOKEN_HOLDER if secret_hash == self._token_hash else self._known.by_hash.get(secret_hash)

    def add(self, account: Account) -> str:
        """The new secret, which is not kept."""
        if account.role == "node" and not re.fullmatch(f"{NAME}/{NAME}", account.name):
            raise HingewatchError("a node's account is named BUILDING/NODE, such as head-office/F03")
        if not 0 < len(account.name.strip()) <= 160 or not account.name.isprintable() or account.name == "token":
            raise HingewatchError("expected a name of 1 to 160 printable characters, other than 'token'")
        secret = typable_key(_SECRET_GROUPS)
        row = {"name": account.name, "role": account.role, "secret_sha256": hash_of(secret)}
        try:
            with self._engine.begin() as connection:
                limit = None if account.buildings is None else json.dumps(account.buildings)
                connection.execute(accounts.insert().values(buildings=limit, **row))
                _note_kinds(connection)
        except IntegrityError:
            raise HingewatchError(f"{account.name}: has an account already; see `account new-secret`") from None
        self.refresh()
        return secret

    def renew(self, name: str) -> str:
        """The new secret. The old one ends, and so do its sessions."""
        secret = typable_key(_SECRET_GROUPS)
        with self._engine.begin() as connection:
            _end_sessions(connection, name)
            change = accounts.update().where(accounts.c.name == name).values(secret_sha256=hash_of(secret))
            if not connection.execute(change).rowcount:
                raise HingewatchError(f"{name}: has no account")
        self.refresh()
        return secret

    def set_nodes(self, passwords: Mapping[str, str]) -> None:
        """These become all the nodes of their buildings."""
        with self._engine.begin() as connection:
            for building in {name.partition("/")[0] for name in passwords}:
                of_building = accounts.c.name.startswith(f"{building}/", autoescape=True)
                connection.execute(accounts.delete().where(accounts.c.role == "node", of_building))
            rows = [{"name": name, "secret_sha256": hash_of(secret)} for name, secret in passwords.items()]
            connection.execute(accounts.insert().values(role="node"), rows)
            _note_kinds(connection)
        self.refresh()

    def remove(self, name: str) -> None:
        with self._engine.begin() as connection:
            _note_kinds(connection)
            _end_sessions(connection, name)
            if not connection.execute(accounts.delete().where(accounts.c.name == name)).rowcount:
                raise HingewatchError(f"{name}: has no account")
        self.refresh()

    def refresh(self) -> None:
        with reading(self._engine) as connection:
            by_hash = {
                row.secret_sha256: Account(row.name, row.role, row.buildings and tuple(json.loads(row.buildings)))
                for row in connection.execute(accounts.select().order_by(accounts.c.name))
            }
            # A database that could not be migrated yet has its accounts even so.
            is_migrated = sql.inspect(connection).has_table(facts.name)
            noted = _noted_kinds(connection) if is_migrated else set()
        kinds = {_kind_of(account.role) for account in by_hash.values()}
        self._known = _Known(by_hash, tuple(sorted({*self._known.facts, *noted, *kinds})))
        self._mirror.write(self._known)
        if is_migrated:
            self.sessions.refresh()
            self.displays.refresh()


def _end_sessions(connection: sql.Connection, name: str) -> None:
    its_secret = sql.select(accounts.c.secret_sha256).where(accounts.c.name == name)
    connection.execute(sessions.delete().where(sessions.c.secret_sha256.in_(its_secret)))


def _kind_of(role: Role) -> str:
    return _HAD_NODES if role == "node" else _HAD_PEOPLE


def _noted_kinds(connection: sql.Connection) -> set[str]:
    return set(connection.scalars(sql.select(facts.c.name).where(facts.c.name.in_((_HAD_PEOPLE, _HAD_NODES)))))


def _note_kinds(connection: sql.Connection) -> None:
    take_turn(connection)
    present = {_kind_of(role) for role in connection.scalars(sql.select(accounts.c.role).distinct())}
    for kind in present - _noted_kinds(connection):
        connection.execute(facts.insert().values(name=kind, value="yes"))


def slowly_hashed(token: str) -> str:
    return hashlib.scrypt(token.encode(errors="replace"), salt=b"hingewatch", n=2**14, r=8, p=1, dklen=32).hex()
