"""Finding a server by its data folder."""

from pathlib import Path

from hingewatch import HingewatchError
from hingewatch_services.server.settings import ServerFile
from hingewatch_services.server.store.folder import ADDRESS
from hingewatch_services.server.store.running import require_the_servers


def require_data_folder(data: Path) -> None:
    """For a command that would otherwise make a new one, and so seem to succeed."""
    require_the_servers(data)
    if not data.is_dir():
        raise HingewatchError(f"{data}: is no server's data folder")


def server_address(data: Path | None, file: ServerFile) -> str:
    """Where the server of that folder last listened, or else the usual place."""
    usual = f"{'https' if file.tls else 'http'}://127.0.0.1:8000"
    if not data:
        return usual
    require_data_folder(data)
    try:
        return (data / ADDRESS).read_text(errors="replace").strip() or usual
    except FileNotFoundError:
        return usual
    except OSError as error:
        remedy = "run this as its owner, or give --url"
        raise HingewatchError(f"{data}: cannot be read: {error.strerror}; {remedy}") from None
