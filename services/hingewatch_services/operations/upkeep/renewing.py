"""Renewing the hub's certificate. A node refuses an authority that it does not know, so a new one takes two steps."""

import re
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from ipaddress import ip_address

from hingewatch import HingewatchError
from hingewatch_services.operations.provisioning.folder import Folder
from hingewatch_services.operations.provisioning.trust import CURRENT, NEXT, PREVIOUS, REPLACING, Trust
from hingewatch_services.operations.upkeep.running_server import RunningServer
from hingewatch_services.server.certificate import Credential, issue, new_authority

_HOST_NAME = re.compile(r"(?:[A-Za-z0-9_-]{1,63}\.)*[A-Za-z0-9_-]{1,63}")


class Renewal:
    def __init__(self, folder: Folder, more_hosts: Sequence[str]) -> None:
        self._folder, self._trust = folder, Trust(folder)
        self._hosts = self._trust.hosts(folder.provisioned_broker().host, *map(_checked, more_hosts))

    @property
    def is_pinned(self) -> bool:
        """As version 0.1 made it: the nodes trust the hub's own certificate, and no other."""
        shown = self._trust.shown()
        return bool(shown and shown.is_a_hubs and len(shown.chain) == 1)

    @property
    def awaits_switch(self) -> bool:
        return self._trust.kept(NEXT) is not None

    def renew(self) -> None:
        if not (authority := self._trust.authority()):
            raise HingewatchError(
                f"{self._trust.path_of(CURRENT)}: is lost, or did not issue the hub's certificate."
                f" Bring it back from a backup, or replace it with {REPLACING}"
            )
        self._trust.show(issue(authority, self._hosts))

    def announce(self) -> None:
        """The first step: the nodes' files come to trust a new authority too. Repeating it changes nothing."""
        if not self.awaits_switch:
            self._trust.keep(NEXT, new_authority())
        self._folder.note(hosts=self._hosts)

    def require_nodes_ready(self, server: RunningServer) -> None:
        """An agent reads what it trusts when it starts, so it must have started since the first step."""
        self._next()
        since_s = time.time() - self._trust.path_of(NEXT).stat().st_mtime
        otherwise = "Nothing was changed. --anyway switches without asking the server"
        try:
            late = [
                f"{building}/{node}"
                for building in self._folder.building_ids()
                for node in dict.fromkeys(_not_started_within(since_s, server, building))
            ]
        except HingewatchError as error:
            raise HingewatchError(f"{error}. {otherwise}") from None
        if late:
            raise HingewatchError(
                f"these nodes are silent, or have not run their new script, and could be cut off: {', '.join(late)}."
                f" {otherwise}"
            )

    def switch(self) -> None:
        """The second step: the hub shows a certificate of the new authority, and the nodes' files drop the old."""
        new, old = self._next(), self._trust.authority() or self._trust.shown()
        if old and old.root_pem != new.root_pem:  # or an earlier switch broke off
            self._trust.keep(PREVIOUS, old)
        self._take_up(new)
        self._trust.path_of(NEXT).unlink()

    def switch_back(self) -> None:
        """To where the first step left it."""
        if not (old := self._trust.kept(PREVIOUS)) or self.awaits_switch:
            raise HingewatchError("--switch-back: there is no switch to undo")
        if new := self._trust.kept(CURRENT):
            self._trust.keep(NEXT, new)
        self._take_up(old)
        self._trust.path_of(PREVIOUS).unlink()

    def _next(self) -> Credential:
        if not (new := self._trust.kept(NEXT)):
            raise HingewatchError(f"--switch: there is no new authority to switch to; begin with {REPLACING}")
        return new

    def _take_up(self, credential: Credential) -> None:
        if credential.is_authority:
            self._trust.keep(CURRENT, credential)
            self._trust.show(issue(credential, self._hosts))
        else:
            self._trust.path_of(CURRENT).unlink(missing_ok=True)
            self._trust.show(credential)


def _not_started_within(seconds: float, server: RunningServer, building_id: str) -> Iterator[str]:
    for sensor in server.ask(building_id, "sensors"):
        beat = sensor["heartbeat"] or {}
        # Version 0.1 tells no version, and no script installs it.
        has_started = beat.get("version") and beat.get("uptime_s") is not None and beat["uptime_s"] <= seconds
        if not has_started or "silent" in sensor["problems"]:
            yield sensor["node"] or sensor["channel"].split(".")[1]


def _checked(host: str) -> str:
    with suppress(ValueError):
        return str(ip_address(host))
    with suppress(UnicodeError):
        if _HOST_NAME.fullmatch(name := host.encode("idna").decode()):
            return name
    raise HingewatchError(f"--host: expected a host name or an IP address, got {host!r}")
