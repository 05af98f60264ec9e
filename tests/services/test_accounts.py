"""Accounts and sessions, below the web."""

import pytest
import sqlalchemy as sql
from pydantic import SecretStr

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


def test_a_session_outlasts_a_restart_but_not_signing_out_its_account_or_its_token(engine, tmp_path):
    accounts = Accounts(engine, "t0ken", tmp_path)
    secret, nodes = accounts.add(Account("desk", "viewer")), accounts.add(Account("annex/F01", "node"))
    assert [accounts.sign_in(wrong) for wrong in ("", "wrong", nodes)] == [None] * 3
    keys = [accounts.sign_in(given) for given in (secret, secret, "t0ken")]
    accounts.sessions.end(keys[0])

    def names(token):
        return [account and account.name for account in map(Accounts(engine, token).signed_in_as, keys)]

    assert names("t0ken") == [None, "desk", "token"]
    assert names("another") == [None, "desk", None]
    assert (accounts.signed_in_as(secret), accounts.holder_of(keys[1])) == (None, None)
    accounts.remove("desk")
    assert names("t0ken") == [None, None, "token"]


def test_signing_in_and_out_needs_no_database_which_hears_of_it_later(engine, unreachable, tmp_path):
    before = Accounts(engine, None, tmp_path)
    secret = before.add(desk := Account("desk", "viewer"))
    old = before.sign_in(secret)
    during = Accounts(unreachable, None, tmp_path)
    assert during.signed_in_as(old) == desk
    new = during.sign_in(secret)
    during.sessions.end(old)
    for accounts in (during, Accounts(unreachable, None, tmp_path), Accounts(engine, None, tmp_path), Accounts(engine)):
        assert (accounts.signed_in_as(old), accounts.signed_in_as(new)) == (None, desk)
    assert new not in (tmp_path / "sessions.json").read_text()


def test_signing_in_needs_no_room_on_the_disk(engine, tmp_path):
    secret = Accounts(engine).add(desk := Account("desk", "viewer"))
    unwritable = sql.create_engine(f"sqlite:///file:{tmp_path}/hingewatch.db?mode=ro&uri=true")
    accounts = Accounts(unwritable, None, tmp_path / "absent")
    key = accounts.sign_in(secret)
    accounts.refresh()
    assert accounts.signed_in_as(key) == desk


def test_servers_on_one_postgresql_share_their_sessions(postgres, tmp_path):
    engine = open_database(tmp_path, SecretStr(postgres.new_database()))
    here, there = Accounts(engine), Accounts(engine)
    key = here.sign_in(here.add(desk := Account("desk", "viewer")))
    there.refresh()
    assert there.signed_in_as(key) == desk
    there.sessions.end(key)
    here.refresh()
    assert here.signed_in_as(key) is None
    engine.dispose()


def test_an_account_has_only_so_many_sessions(engine, monkeypatch):
    monkeypatch.setattr("hingewatch_services.server.store.sessions.MOST_OF_AN_ACCOUNT", 2)
    accounts = Accounts(engine, "t0ken")
    keys = [accounts.sign_in("t0ken") for _ in range(3)]
    assert [bool(accounts.signed_in_as(key)) for key in keys] == [False, True, True]
