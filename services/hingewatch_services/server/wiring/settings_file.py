"""The settings file as it is edited, and the files beside it. A bad edit keeps the last good version."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from hingewatch import HingewatchError
from hingewatch.basics.files import read_bytes
from hingewatch.basics.toml_files import toml_text
from hingewatch_edge.check_outcomes import Outcome
from hingewatch_edge.errors import EdgeError
from hingewatch_services.server.alerts.channels import channels_of
from hingewatch_services.server.env_file import ENV_FILE, TOKEN, read_variables
from hingewatch_services.server.health.certificates import Certificates
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.settings import ServerFile, parse_server_file
from hingewatch_services.server.store.accounts import slowly_hashed
from hingewatch_services.server.store.mirror import Mirror
from hingewatch_services.server.wiring.tls import ShownCertificate

_log = logging.getLogger(__name__)

_TAKEN_UP = ("recipients", "monthly_report", "repeat_red_minutes")


@dataclass(frozen=True)
class _LastGood:
    path: str
    text: str
    started_with: str = ""
    """A hash of the token in the environment, if that came from `server.env`."""


class SettingsFile:
    def __init__(
        self, path: Path, notify: list[str] | None, database: str | None, broker: str | None, data: Path
    ) -> None:
        """The flags' values go before the file's."""
        self.path, self.broker_flag, self._flags = path, broker, (notify, database)
        self._mirror = _mirror(data)
        stored = self._mirror.read()
        own = str(path.absolute()).encode(errors="replace").decode()  # a file's name need not be valid text
        self._good = stored if stored and stored.path == own else _LastGood(own, "")

    def at_start(self, known: list[str] | None) -> ServerFile:
        """A blackout must not turn last week's slip into a server that does not start."""
        try:
            text = self.text()
            file = self.parse(text)
            channels_of(file, known)  # which refuses a bad recipient
        except HingewatchError:
            if not self._good.text:
                raise
            return self.parse(self._good.text)
        self._good = replace(self._good, text=text)
        return file

    def text(self) -> str:
        return toml_text(read_bytes(self.path), str(self.path))

    def parse(self, text: str) -> ServerFile:
        return parse_server_file(text, self.path, *self._flags)

    def remember(self, text: str) -> None:
        self._good = replace(self._good, text=text)
        self._mirror.write(self._good)

    def token(self, from_environment: str | None) -> str | None:
        """The one in `server.env` beside it, if the environment's came from there. Docker restarts with the old one."""
        with suppress(HingewatchError, OSError):
            if from_environment and (token := read_variables(self.path.with_name(ENV_FILE)).get(TOKEN)):
                mark = slowly_hashed(from_environment)
                if token == from_environment or mark == self._good.started_with:
                    self._good = replace(self._good, started_with=mark)
                    return token
        return None


class SettingsKeeper:
    """`keep` is for one thread."""

    def __init__(
        self, parts: Parts, file: SettingsFile | None, shown: ShownCertificate | None, certificates: Certificates
    ) -> None:
        self._parts, self._file, self._shown, self._certificates = parts, file, shown, certificates
        self._found: tuple[Outcome, ...] = ()
        self._seen = self._state()
        self._taken: object = None
        self.keep()

    def keep(self) -> None:
        """A change counts once two looks agree, so that a certificate is never taken without its key."""
        earlier, self._seen = self._seen, self._state()
        if self._seen != earlier or self._seen == self._taken:
            return
        found = tuple(self._take_up())
        self._taken = self._seen
        for outcome in found:
            if outcome not in self._found:
                _log.error("%s. %s", outcome.found, outcome.remedy)
        self._found = found

    def outcomes(self) -> Iterator[Outcome]:
        yield from self._found

    def _state(self) -> object:
        """All that the settings rest on. A recipient may name a building that is yet to come."""
        at_start = self._parts.settings.file
        paths = [self._file.path, self._file.path.with_name(ENV_FILE)] if self._file else []
        paths += [at_start.tls.certificate, at_start.tls.key] if at_start.tls else []
        paths += [at_start.broker_ca_file] if at_start.broker_ca_file else []
        return [_content(path) for path in paths], self._parts.roster().known_ids

    def _take_up(self) -> Iterator[Outcome]:
        if not self._file:
            return
        if token := self._file.token(self._parts.settings.token):
            self._parts.accounts.use_token(token)
        try:
            if self._shown:
                self._shown.read()
            self._certificates.read_files()
        except HingewatchError as error:
            yield _refused(str(error), "Put a certificate and its own key there.")
        try:
            waiting = self._take_up_the_file(self._file)
        except (HingewatchError, EdgeError) as error:
            yield _refused(str(error), f"Correct {self._file.path}.")
            return
        if waiting:
            found = f"{self._file.path}: the change of {', '.join(waiting)} is not in use yet"
            yield Outcome("settings", "warning", found, "Restart the server.")

    def _take_up_the_file(self, file: SettingsFile) -> list[str]:
        """Gives the changed keys that need a restart."""
        parts, text = self._parts, file.text()
        old, new = parts.settings.file, file.parse(text)
        was, broker = parts.settings.broker, new.outside_broker(file.broker_flag)
        is_same_broker = str(was) == str(broker) and old.broker_ca_file == new.broker_ca_file
        in_use = old.model_copy(update={key: getattr(new, key) for key in _TAKEN_UP})
        if broker and is_same_broker:
            parts.connection.use_credentials(broker)
        parts.outbox.take_up(in_use, parts.roster().known_ids)
        file.remember(text)
        changed = [key for key in ServerFile.model_fields if getattr(in_use, key) != getattr(new, key)]
        return [key for key in changed if not (key == "broker" and is_same_broker)]


def remembered_settings(data: Path) -> tuple[Path, str] | None:
    """The file that the folder's server last had, and its last good text."""
    stored = _mirror(data).read()
    return (Path(stored.path), stored.text) if stored else None


def _mirror(data: Path) -> Mirror[_LastGood]:
    return Mirror(data, "settings.json", _LastGood)


def _refused(why: str, remedy: str) -> Outcome:
    return Outcome("settings", "failed", f"{why}. The last good version stays in use", remedy)


def _content(path: Path) -> bytes | None:
    with suppress(OSError):
        return path.read_bytes()
    return None
