"""Accounts and sessions, below the web."""

import pytest
import sqlalchemy as sql

from hingewatch_services.server.store.accounts import Account, Accounts
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.tables import facts


@pytest.fixture
def engine(tmp_path):
    yield (engine := open_database(tmp_path))
    engine.dispose()


@pytest.fixture
def unreachable(tmp_path):
    return sql.create_engine(f"sqlite:///{tmp_path}/absent/hingewatch.db")


def test_without_the_database_the_accounts_are_those_of_a_private_mirror(engine, unreachable, tmp_path):
    assert not Accounts(unreachable, None, tmp_path).all()
    secret = Accounts(engine, None, tmp_path).add(desk := Account("desk", "manager", ("annex",)))
    mirrored = Accounts(unreachable, None, tmp_path)
    assert mirrored.holder_of(secret) == desk
    assert mirrored.has_people
    assert secret not in (tmp_path / "accounts.json").read_text()
    assert (tmp_path / "accounts.json").stat().st_mode & 0o077 == 0


def test_a_mirror_that_cannot_be_read_or_written_does_no_harm(engine, tmp_path):
    (tmp_path / "accounts.json").mkdir()
    accounts = Accounts(engine, None, tmp_path)
    assert accounts.holder_of(accounts.add(Account("desk", "viewer")))
    assert not list(tmp_path.glob("*.part"))


@pytest.mark.parametrize("account", [Account("desk", "viewer"), Account("annex/F01", "node")])
def test_removing_the_last_account_of_a_released_database_opens_nothing(engine, account):
    Accounts(engine).add(account)
    with engine.begin() as connection:
        connection.execute(facts.delete())
    running = Accounts(engine)
    Accounts(engine).remove(account.name)
    running.refresh()
    for accounts in (running, Accounts(engine)):
        assert not accounts.all()
        assert (accounts.has_people, accounts.has_nodes) == (account.role != "node", account.role == "node")
