"""Who is asking. Programs send their secret as a bearer token; browsers send the key of a session in a cookie."""

import asyncio
from urllib.parse import unquote

from fastapi import HTTPException, Request, Response
from fastapi.security.utils import get_authorization_scheme_param

from hingewatch_services.server.listening import is_loopback
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.store.accounts import Account
from hingewatch_services.server.web.rendering import YEAR_S, is_for_programs

COOKIE = "hingewatch_session"
SECRET_COOKIE = "hingewatch_secret"
"""In which earlier versions kept the account's own secret."""
ANYONE = Account("", "engineer")
"""On a loopback server that has no token, and has never had a person's account."""
_NEWS_STEPS, _NEWS_STEP_S = 15, 0.1
"""Servers on one database learn of each other's sessions within a second."""


def is_open(parts: Parts) -> bool:
    return is_loopback(parts.settings.host) and not parts.accounts.has_people


class Credentials:
    """Of one request."""

    def __init__(self, request: Request, parts: Parts) -> None:
        self._request, self._parts, self._accounts = request, parts, parts.accounts
        scheme, token = get_authorization_scheme_param(request.headers.get("authorization"))
        self._token = token if scheme.lower() == "bearer" else ""
        self._key = self._key_sent = request.cookies.get(COOKIE, "")

    @property
    def account(self) -> Account | None:
        """As of now, since it may end while a request waits or a stream runs."""
        if is_open(self._parts):
            return ANYONE
        account = self._accounts.holder_of(self._token) if self._token else self._accounts.signed_in_as(self._key)
        return account if account and account.role != "node" else None

    def required(self) -> Account:
        if (account := self.account) is None:
            raise HTTPException(401, "This server wants a token.", {"WWW-Authenticate": 'Bearer realm="Hingewatch"'})
        return account

    async def require_account(self) -> None:
        if not self.account and not self._token:
            await self._exchange_secret_cookie()
            await self._await_session_from_elsewhere()
        self.required()

    def sign_in(self, secret: str) -> bool:
        if key := self._accounts.sign_in(secret):
            self.sign_out()
            self._key = key
        return bool(key)

    def sign_out(self) -> None:
        self._accounts.sessions.end(self._key)
        self._key = ""

    def cookies_to_set(self) -> list[str]:
        jar = Response()
        if SECRET_COOKIE in self._request.cookies and self._is_for_a_page:
            jar.delete_cookie(SECRET_COOKIE)
        if self._key and self._key != self._key_sent:
            public_url = self._parts.settings.file.public_url or ""
            is_encrypted = self._request.scope["scheme"] == "https" or (
                public_url.startswith("https:") and self._request.headers.get("origin", "").startswith("https:")
            )
            # It lasts, because nobody should have to look for a secret after an earthquake.
            jar.set_cookie(COOKIE, self._key, YEAR_S, httponly=True, secure=is_encrypted, samesite="lax")
        elif self._key != self._key_sent:
            jar.delete_cookie(COOKIE)
        return jar.headers.getlist("set-cookie")

    @property
    def _is_for_a_page(self) -> bool:
        """A page that is open asks for its stream first, and must still have its cookie when it asks for itself."""
        return not is_for_programs(self._request) and not self._request.scope["path"].startswith("/static/")

    async def _exchange_secret_cookie(self) -> None:
        secret = unquote(self._request.cookies.get(SECRET_COOKIE, ""))
        if self._is_for_a_page and self._accounts.holder_of(secret):
            await asyncio.to_thread(self.sign_in, secret)

    async def _await_session_from_elsewhere(self) -> None:
        if not (self._key and self._parts.settings.share):
            return
        for _ in range(_NEWS_STEPS):
            if self.account:
                return
            await asyncio.sleep(_NEWS_STEP_S)
