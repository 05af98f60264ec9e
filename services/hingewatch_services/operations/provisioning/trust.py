"""The certificates in the provision folder. Every copy follows from the one that the hub shows."""

from contextlib import suppress
from pathlib import Path

from hingewatch import HingewatchError
from hingewatch.basics.files import read_bytes
from hingewatch_services.operations.provisioning.folder import Folder
from hingewatch_services.server.certificate import Credential, issue, new_authority

CURRENT, NEXT, PREVIOUS = "current", "next", "previous"
_OWN_NAMES = ("localhost", "127.0.0.1", "mosquitto")
"""By which the server finds the broker."""
REPLACING = "`hingewatch renew-certificate --new-authority`"


class Trust:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def path_of(self, which: str) -> Path:
        """Outside the folders that the server and the broker are given. It holds the key and its certificate."""
        return self._folder / f"authority/{which}.key"

    def kept(self, which: str) -> Credential | None:
        content = _content(self.path_of(which))
        return Credential.parse(content, content)

    def keep(self, which: str, credential: Credential) -> None:
        self._folder.write(self.path_of(which), credential.key_pem + credential.chain_pem)

    def shown(self) -> Credential | None:
        """The hub's certificate, from whichever copies of it and of its key are left."""
        keys = [_content(self._folder / f"{part}/hub.key") for part in ("mosquitto", "server")]
        for path in self._copies():
            for found in filter(None, (Credential.parse(_content(path), key) for key in keys)):
                if found.is_a_hubs or path.parent.name == "mosquitto":
                    return found
        return None

    def authority(self) -> Credential | None:
        """The one that the nodes trust now."""
        authority, shown = self.kept(CURRENT), self.shown()
        return authority if authority and (not shown or shown.root_pem == authority.root_pem) else None

    def hosts(self, *more: str) -> list[str]:
        shown = self.shown()
        return list(dict.fromkeys([*(shown.hosts if shown else ()), *self._folder.notes().hosts, *more, *_OWN_NAMES]))

    def settle(self, hosts: list[str]) -> Credential:
        """Makes what is missing, and names the `hosts` if that cuts no node off."""
        shown, authority = self.shown(), self.authority()
        if not shown and not authority:
            if any(path.exists() for path in (*self._copies(), self.path_of(CURRENT))):
                raise HingewatchError(
                    f"{self.path_of(CURRENT)}: is lost or damaged, and so is the hub's certificate or its key."
                    f" Bring them back from a backup. Or run {REPLACING}, after which each node needs its script again"
                )
            authority = new_authority()
            self.keep(CURRENT, authority)
        if authority and not (shown and all(map(shown.names, hosts))):
            shown = issue(authority, self.hosts(*hosts))
        assert shown
        if not authority and shown.is_a_hubs and len(shown.chain) > 1:
            self._folder.warnings.append(
                f"{self.path_of(CURRENT)}: is lost or damaged. All goes on working, but the certificate cannot be"
                f" renewed. Bring it back from a backup, or replace it with {REPLACING}"
            )
        self.show(shown)
        return shown

    def show(self, certificate: Credential) -> None:
        """The server's copy ends with the authority, so it also serves as its `broker_ca_file`."""
        for part in ("server", "mosquitto"):
            public, secret = self._folder / f"{part}/hub.pem", self._folder / f"{part}/hub.key"
            there = Credential.parse(_content(public), _content(secret))
            is_the_owners = part == "server" and there and not there.is_a_hubs
            if not is_the_owners and not (there and there.chain == certificate.chain):
                self._folder.write(secret, certificate.key_pem)
                self._folder.write(public, certificate.chain_pem)
        if certificate.is_a_hubs:
            self._folder.note(hosts=list(dict.fromkeys([*certificate.hosts, *self._folder.notes().hosts])))

    def trusted(self) -> bytes:
        """What the nodes and clients get as their hub.pem."""
        in_use, announced = self.shown() or self.kept(CURRENT), self.kept(NEXT)
        roots = [one.root_pem for one in (in_use, announced) if one]
        if not roots:
            raise HingewatchError(f"{self._folder.path}: has no certificate; run `hingewatch provision` first")
        return b"".join(dict.fromkeys(roots))

    def _copies(self) -> list[Path]:
        given_out = (path for part in ("nodes", "clients") for path in self._folder.path.glob(f"{part}/*/hub.pem"))
        return [self._folder / "mosquitto/hub.pem", self._folder / "server/hub.pem", *sorted(given_out)]


def _content(path: Path) -> bytes:
    """A file that is there and cannot be read is not lost, and must not be replaced."""
    with suppress(FileNotFoundError):
        path.stat()
        return read_bytes(path)
    return b""
