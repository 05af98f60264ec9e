"""Who may do what. Secrets are made here, long and random, so a plain hash keeps them safe."""

import hashlib
import json
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import sqlalchemy as sql
from sqlalchemy.exc import IntegrityError

from hingewatch import HingewatchError
from hingewatch_edge.topics import NAME
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.tables import accounts

Role = Literal["viewer", "manager", "engineer", "node"]
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"


@dataclass(frozen=True)
class Account:
    name: str
    role: Role
    buildings: tuple[str, ...] | None = None
    """None is all."""

    def sees(self, building_id: str) -> bool:
        return self.buildings is None or building_id in self.buildings


TOKEN_HOLDER = Account("token", "engineer")


class Accounts:
    """As of the last `refresh`. Asking never waits for the database, since the embedded broker asks for each packet."""

    def __init__(self, engine: sql.Engine, token: str | None = None) -> None:
        self._engine = engine
        self._fixed = {_hashed(token): TOKEN_HOLDER} if token else {}
        self.refresh()

    def all(self) -> dict[str, Account]:
        return self._known | self._fixed

    @property
    def has_people(self) -> bool:
        return any(account.role != "node" for account in self.all().values())

    @property
    def has_nodes(self) -> bool:
        return any(account.role == "node" for account in self._known.values())

    def holder_of(self, secret: str) -> Account | None:
        return self.all().get(_hashed(secret))

    def add(self, account: Account) -> str:
        """The new secret, which is not kept."""
        if account.role == "node" and not re.fullmatch(f"{NAME}/{NAME}", account.name):
            raise HingewatchError("a node's account is named BUILDING/NODE, such as head-office/F03")
        if not 0 < len(account.name.strip()) <= 160 or not account.name.isprintable() or account.name == "token":
            raise HingewatchError("expected a name of 1 to 160 printable characters, other than 'token'")
        secret = "-".join("".join(secrets.choice(_LETTERS) for _ in range(5)) for _ in range(5))
        row = {"name": account.name, "role": account.role, "secret_sha256": _hashed(secret)}
        try:
            with self._engine.begin() as connection:
                limit = None if account.buildings is None else json.dumps(account.buildings)
                connection.execute(accounts.insert().values(buildings=limit, **row))
        except IntegrityError:
            raise HingewatchError(f"{account.name}: has an account already; remove it to get a new secret") from None
        self.refresh()
        return secret

    def set_nodes(self, passwords: Mapping[str, str]) -> None:
        """These become all the nodes of their buildings."""
        with self._engine.begin() as connection:
            for building in {name.partition("/")[0] for name in passwords}:
                of_building = accounts.c.name.startswith(f"{building}/", autoescape=True)
                connection.execute(accounts.delete().where(accounts.c.role == "node", of_building))
            rows = [{"name": name, "secret_sha256": _hashed(secret)} for name, secret in passwords.items()]
            connection.execute(accounts.insert().values(role="node"), rows)

    def remove(self, name: str) -> None:
        with self._engine.begin() as connection:
            if not connection.execute(accounts.delete().where(accounts.c.name == name)).rowcount:
                raise HingewatchError(f"{name}: has no account")
        self.refresh()

    def refresh(self) -> None:
        with reading(self._engine) as connection:
            self._known = {
                row.secret_sha256: Account(row.name, row.role, row.buildings and tuple(json.loads(row.buildings)))
                for row in connection.execute(accounts.select().order_by(accounts.c.name))
            }


def _hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
