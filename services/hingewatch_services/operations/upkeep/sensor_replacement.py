"""Replacing a node's sensor: the files first, and the ledger's entry once the server works from them."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hingewatch import HingewatchError, load_building
from hingewatch.basics.files import read_bytes
from hingewatch_edge.broker import Connection, Message
from hingewatch_edge.config import load_config
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.expectations import expected_scales
from hingewatch_edge.topics import verdict_topic
from hingewatch_services.operations.provisioning.folder import Folder
from hingewatch_services.operations.provisioning.shakes import shake_problem
from hingewatch_services.operations.upkeep.new_sensor import NewSensor, edits_for
from hingewatch_services.operations.upkeep.running_server import NotNowError, RunningServer
from hingewatch_services.server.ledger.entries import NewEntry
from hingewatch_services.server.settings import load_server_file

_TAKEN_UP_WITHIN_S = 90
"""The server takes 30 s at most, and renews its verdict every 30 s."""


class Replacement:
    def __init__(self, folder: Folder, node: str, new: NewSensor, entry: Mapping[str, str | None]) -> None:
        """`entry` has the ledger's `who`, `why` and `when`. Refuses whatever is wrong, before anything is written."""
        self._folder = folder
        self._node_file = folder.node_file(node)
        self._building_id = self._node_file.parent.name
        self.building_file = folder.building_file(self._building_id)
        self._edits = edits_for(folder, self._node_file, new)
        self.scales = self._edits.scales
        try:
            self._entry = NewEntry.model_validate({"kind": "sensor-replacement", "channels": [*self.scales], **entry})
        except ValidationError as error:
            raise HingewatchError("; ".join(f"--{e['loc'][0]}: {e['msg']}" for e in error.errors())) from None
        self._entry.check(load_building(self.building_file), (), ())
        self._in_use: dict[str, float] = {}

    @contextmanager
    def listening(self, server: RunningServer) -> Iterator[None]:
        """To the building's retained verdict, which gives the scales that the server works from."""
        with ExitStack() as stack:
            try:
                server.ask(self._building_id, "sensors")
                self._connect(stack)
            except (HingewatchError, EdgeError) as error:
                raise HingewatchError(f"{error}. Nothing was changed") from None
            yield

    def write(self) -> None:
        folder, file = self._folder, self.building_file
        before = read_bytes(file)
        folder.write(self._node_file, self._edits.node_text)
        if folder.write(file, self._edits.building_text):
            for origin, building_id in folder.notes().origins.items():
                if building_id == self._building_id:
                    self._update_origin(Path(origin), file, before)
        folder.warnings += self._edits.warnings
        if problem := shake_problem(self._node_file):
            folder.warnings.append(f"{self._node_file}: {problem} to `hingewatch provision`")

    def record(self, server: RunningServer) -> Any:
        """Gives the entry. One made before the server has the new scales would explain nothing."""
        deadline = time.monotonic() + _TAKEN_UP_WITHIN_S
        why = f"the server has not taken up {self.building_file}; see `hingewatch doctor`"
        while time.monotonic() < deadline:
            if all(math.isclose(self._in_use.get(name, 0), scale) for name, scale in self.scales.items()):
                try:
                    return server.ask(self._building_id, "ledger", self._entry.model_dump(mode="json"))
                except NotNowError as error:
                    why = str(error)
                except HingewatchError as error:
                    why = str(error)
                    break
            time.sleep(0.5)
        raise HingewatchError(
            f"the files are changed, but the ledger has no entry yet, because {why}. Run the same command again."
            " Until then, late data from before the change may be unknown"
        )

    def _connect(self, stack: ExitStack) -> None:
        """As the server does, and failing that as the node does."""
        as_the_node = load_config(self._node_file).broker
        topics = [verdict_topic(self._building_id)]
        if as_the_server := load_server_file(self._folder.settings).outside_broker():
            with suppress(EdgeError):
                stack.enter_context(Connection(as_the_server, subscriptions=topics, on_message=self._hear))
                return
        stack.enter_context(Connection(as_the_node, subscriptions=topics, on_message=self._hear))

    def _hear(self, message: Message) -> None:
        self._in_use = expected_scales(message.payload) or {}

    def _update_origin(self, origin: Path, file: Path, before: bytes) -> None:
        """Provisioning the owner's own copy again would bring the old sensor back."""
        with suppress(OSError):
            if not origin.exists() or origin.samefile(file):
                return
            if origin.read_bytes() == before:
                self._folder.write(origin, self._edits.building_text)
                return
        self._folder.warnings.append(f"{origin}: still has the old sensor; from now on, work from {file}")
