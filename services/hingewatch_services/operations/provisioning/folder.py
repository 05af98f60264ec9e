"""The provision folder: where each thing is in it, and how it is written while a server and a broker read it."""

import difflib
import os
import re
import stat
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel, ValidationError
from tomlkit.exceptions import TOMLKitError

from hingewatch import HingewatchError, load_building
from hingewatch.basics.files import read_bytes
from hingewatch.basics.toml_files import toml_text
from hingewatch_edge.broker import Broker
from hingewatch_services.server.env_file import ENV_FILE


class Notes(BaseModel):
    """What later runs must know, and no other file says."""

    hub_address: str | None = None
    hosts: list[str] = []
    """All that the hub's certificate is to name."""
    origins: dict[str, str] = {}
    """By the path of a building file, the id that it last had."""
    digests: dict[str, str] = {}
    """Likewise, the SHA-256 of what it last held."""


@dataclass
class Folder:
    path: Path
    written: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __truediv__(self, name: str) -> Path:
        return self.path / name

    @property
    def settings(self) -> Path:
        return self / "server/server.toml"

    @property
    def variables(self) -> Path:
        return self / "server" / ENV_FILE

    @property
    def broker(self) -> Broker | None:
        """Where the nodes find it."""
        noted = self / "broker.url"
        return broker_in(noted) if noted.exists() else None

    def provisioned_broker(self) -> Broker:
        """For the commands that need a folder that `provision` has made."""
        if not (broker := self.broker) or not self.settings.exists():
            raise HingewatchError(
                f"{self.path}: is no folder that `hingewatch provision` made; name it with --provision"
            )
        return broker

    def retired(self, building_id: str) -> Path:
        return self / f"retired/{building_id}"

    def node_file(self, name: str, or_else: str = "") -> Path:
        """Of BUILDING/NODE, or of NODE where only one building has it."""
        files = {node_name(path): path for path in self.node_files()}
        meant = [node for node, path in files.items() if name in (node, path.stem)]
        if len(meant) == 1:
            return files[meant[0]]
        if meant:
            raise HingewatchError(f"{name}: could be {' or '.join(meant)}; say which")
        nearest = next(iter(difflib.get_close_matches(name, files, n=1, cutoff=0)), "BUILDING/NODE")
        expected = ", ".join(filter(None, [f"a node such as {nearest}", or_else]))
        raise HingewatchError(f"{name}: is not in {self.path}; expected {expected}")

    def building_file(self, building_id: str) -> Path:
        return self / f"server/buildings/{building_id}.toml"

    def building_ids(self) -> list[str]:
        return sorted(path.stem for path in self.path.glob("server/buildings/*.toml"))

    def retired_ids(self) -> list[str]:
        once = {path.stem for path in self.path.glob("retired/*/*.toml")}
        return sorted(once - set(self.building_ids()))

    def node_files(self) -> list[Path]:
        return sorted(self.path.glob("nodes/*/*.toml"))

    def client_files(self) -> list[Path]:
        return sorted(self.path.glob("clients/*/*.url"))

    def notes(self) -> Notes:
        path = self / "notes.json"
        try:
            return Notes.model_validate_json(read_bytes(path)) if path.exists() else Notes()
        except ValidationError:
            raise HingewatchError(f"{path}: is damaged; delete it, and give --hub-address again") from None

    def note(self, **changes: object) -> None:
        self.write(self / "notes.json", self.notes().model_copy(update=changes).model_dump_json(indent=2) + "\n")

    @contextmanager
    def editing(self, path: Path) -> Iterator[tomlkit.TOMLDocument]:
        """A TOML file, whose comments stay."""
        document = document_of(path)
        before = document.as_string()
        yield document
        if document.as_string() != before:
            self.write(path, document.as_string())

    def write(self, path: Path, content: str | bytes) -> bool:
        """Whether it changed. A reader sees the old file or the new one. A new one is for its owner's eyes only."""
        content = content.encode() if isinstance(content, str) else content
        if path.exists() and path.read_bytes() == content:
            return False
        target = path.resolve()
        self.make_folder(target.parent)
        with tempfile.NamedTemporaryFile(dir=target.parent, prefix=".", suffix=".part", delete=False) as draft:
            try:
                draft.write(content)
                draft.flush()
                if target.exists():
                    os.fchmod(draft.fileno(), stat.S_IMODE(target.stat().st_mode))
                _hand_over(Path(draft.name), like=target if target.exists() else target.parent)
                os.fsync(draft.fileno())
                Path(draft.name).replace(target)
            finally:
                Path(draft.name).unlink(missing_ok=True)
        if path not in self.written:
            self.written.append(path)
        return True

    def make_folder(self, path: Path) -> None:
        if not path.exists():
            self.make_folder(path.parent)
            path.mkdir()
            if self.path.resolve() in path.resolve().parents:
                _hand_over(path, like=path.parent)


def node_name(node_file: Path) -> str:
    """BUILDING/NODE."""
    return f"{node_file.parent.name}/{node_file.stem}"


def broker_in(url_file: Path) -> Broker:
    return Broker.parse(text_of(url_file).strip())


def is_file_of(building_id: str, file: Path) -> bool:
    with suppress(HingewatchError):
        return load_building(file).id == building_id
    return False


def text_of(path: Path) -> str:
    return toml_text(read_bytes(path), str(path))


def document_of(path: Path) -> tomlkit.TOMLDocument:
    return parse_document(text_of(path), path)


def parse_document(text: str, path: Path) -> tomlkit.TOMLDocument:
    """With any line ends that the readers take. Windows' own are kept."""
    try:
        return tomlkit.parse(re.sub(r"\r+\n?", lambda end: "\r\n" if end[0] == "\r\n" else "\n", text))
    except TOMLKitError:  # its message may quote a secret
        raise HingewatchError(f"{path}: is not valid TOML") from None


def spelling(table: object, key: str) -> str:
    """The key as that table has it, since the readers take any letter case."""
    return next((own for own in table if own.lower() == key), key) if isinstance(table, dict) else key


def in_lower_case(table: Mapping[str, Any]) -> dict[str, Any]:
    """With its keys as the readers take them."""
    return {key.lower(): value for key, value in table.items()}


def _hand_over(path: Path, like: Path) -> None:
    """What root writes must stay readable to the user that the server and the broker run as."""
    if os.geteuid() == 0:
        os.chown(path, like.stat().st_uid, like.stat().st_gid)
