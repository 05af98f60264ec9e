"""The API of the server that runs from a provision folder."""

import os
from pathlib import Path
from typing import Any

from hingewatch import HingewatchError
from hingewatch_services.operations.api_client import ApiClient, NoServerError, UntrustedError
from hingewatch_services.operations.locating import server_address
from hingewatch_services.operations.provisioning.folder import Folder
from hingewatch_services.server.env_file import TOKEN, read_variables
from hingewatch_services.server.settings import load_server_file

_ANSWER_S = 60


class NotNowError(HingewatchError):
    """The server answers, and may do it later."""


class RunningServer:
    def __init__(self, folder: Folder, url: str | None, data: Path | None) -> None:
        settings = load_server_file(folder.settings)
        token = read_variables(folder.variables).get(TOKEN) or os.environ.get(TOKEN)
        self.url = (url or server_address(data, settings)).rstrip("/")
        self._client = ApiClient(self.url, token, settings, _ANSWER_S)

    def ask(self, building_id: str, route: str, body: object = None) -> Any:
        """A POST if there is a body."""
        try:
            status, said, moved_to = self._client.ask(f"buildings/{building_id}/{route}", body)
        except NoServerError as error:
            raise HingewatchError(f"{error}. Start it, or give its address as --url") from None
        except UntrustedError as error:
            remedy = "Check that this is its provision folder, and that --url has a name which its certificate has"
            raise HingewatchError(f"{error}. {remedy}") from None
        if status < 300:
            return said
        detail = said.get("detail") if isinstance(said, dict) else said
        why = str(detail or f"status {status}").rstrip(".")
        if moved_to:
            why += f"; give --url {moved_to}"
        kind = NotNowError if status in (429, 503) else HingewatchError
        raise kind(f"the server at {self.url} says of {building_id}: {why}")
