"""The links that acknowledge alerts. Each is signed for one alert and one address.

Every alert has a key of its own, so servers need share none, and need no database to sign. Only a token's hash is
stored: it lets any server know the token again, and a backup holds no link that works.
"""

import hmac
import math
import re
import string
import time
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import sqlalchemy as sql

from hingewatch_services.server.alerts.channels import Channel
from hingewatch_services.server.alerts.delivery import Acknowledgement, Link, Posted, past_moment
from hingewatch_services.server.alerts.stored_notice import notice_of
from hingewatch_services.server.store.alert_tables import alert_facts, alert_links, alert_refs
from hingewatch_services.server.store.keys import hash_of
from hingewatch_services.server.store.tables import alerts
from hingewatch_services.server.store.writes import RowId

LINK_DAYS = 7
"""From the last message that held it. An alert is tried for as long."""
_ALPHABET = string.digits + string.ascii_letters
"""Phones and chats leave a mark such as - or _ out of a link that ends in it."""
_LETTERS = 16
"""95 bits."""
_TOKEN = re.compile(f"[{_ALPHABET}]{{{_LETTERS}}}")
_TIDY_EVERY_S = 3600


class Links:
    """Those that work without the database. Whoever calls it holds the outbox's lock."""

    def __init__(self, url: str | None) -> None:
        """With no URL for the server, there are none."""
        self._url, self._tidied_at = url, time.monotonic()
        self._known: dict[str, Link] = {}

    def issue(self, posted: Posted, channel: Channel) -> Link | None:
        if not self._url or not channel.can_acknowledge or posted.notice.level == "maintenance":
            return None
        digest = hash_of(_token(posted, channel.key))
        link = self._known.setdefault(digest, Link(digest, posted, channel.who, time.monotonic()))
        link.sent_at = time.monotonic()
        self._tidy()
        return link

    def url_of(self, link: Link, channel: Channel) -> str:
        return f"{self._url}/a/{_token(link.posted, channel.key)}"

    def find(self, token: str) -> Link | None:
        return self._known.get(hash_of(token))

    def add(self, links: Iterable[Link]) -> None:
        self._known |= {link.token_sha256: link for link in links}

    def forget(self, buildings: Collection[str]) -> None:
        self._known = {key: one for key, one in self._known.items() if one.posted.notice.building not in buildings}

    def _tidy(self) -> None:
        if time.monotonic() - self._tidied_at > _TIDY_EVERY_S:
            self._known = {key: link for key, link in self._known.items() if seconds_left(link) > 0}
            self._tidied_at = time.monotonic()


def is_token(text: str) -> bool:
    return bool(_TOKEN.fullmatch(text))


def seconds_left(link: Link) -> float:
    return link.sent_at + LINK_DAYS * 86400 - time.monotonic()


def stored_link(connection: sql.Connection, token: str) -> Link | None:
    row = connection.execute(alert_links.select().filter_by(token_sha256=hash_of(token))).first()
    posted = row and stored_alert(connection, alerts.c.id == row.alert)
    return link_of(row, posted) if row and posted else None


def stored_alert(connection: sql.Connection, *which: sql.ColumnElement[bool]) -> Posted | None:
    """For a confirmation, the alert that it confirms."""
    row = connection.execute(whole_alerts().where(*which)).first()
    if row and row.confirms:
        return stored_alert(connection, alerts.c.id == row.confirms)
    return posted_of(row) if row else None


def whole_alerts() -> sql.Select[Any]:
    """The rows that `posted_of` reads."""
    query = sql.select(alerts, alert_facts.c.facts, alert_refs.c.ref, alert_refs.c.confirms)
    return query.select_from(alerts.outerjoin(alert_facts).outerjoin(alert_refs)).order_by(alerts.c.id)


def posted_of(row: sql.Row[Any]) -> Posted:
    answer = None if row.acknowledged is None else Acknowledgement(row.acknowledged_by, row.acknowledged)
    notice = replace(notice_of(row), event=RowId(row.event))
    return Posted(notice, RowId(row.id), row.ref or "", row.created, posted_at=-math.inf, answer=answer)


def link_of(row: sql.Row[Any], posted: Posted) -> Link:
    return Link(row.token_sha256, posted, row.who, past_moment(row.sent))


def _token(posted: Posted, channel_key: str) -> str:
    number = int.from_bytes(hmac.digest(posted.signing_key, channel_key.encode(), "sha256"))
    letters = []
    for _ in range(_LETTERS):
        number, digit = divmod(number, len(_ALPHABET))
        letters.append(_ALPHABET[digit])
    return "".join(letters)
