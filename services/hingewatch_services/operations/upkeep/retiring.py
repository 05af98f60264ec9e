"""Ending the watch over a building. Its history stays in the server's data, under its id."""

from contextlib import suppress
from pathlib import Path

from hingewatch import HingewatchError
from hingewatch.basics.files import read_bytes
from hingewatch_services.operations.provisioning.folder import Folder, is_file_of
from hingewatch_services.operations.provisioning.mosquitto import DRILL
from hingewatch_services.operations.provisioning.node_files import without_password
from hingewatch_services.server.roster import files_in
from hingewatch_services.server.settings import load_server_file
from hingewatch_services.server.store.accounts import Accounts


def retire(folder: Folder, building_id: str, accounts: Accounts | None) -> Path:
    """Gives where its file now is. That moves last, so that the command can be repeated if it breaks off."""
    if building_id not in (known := folder.building_ids()):
        is_retired = building_id in folder.retired_ids()
        problem = "is retired already" if is_retired else f"expected the id of a building: {', '.join(known)}"
        raise HingewatchError(f"{building_id}: {problem}")
    aside = folder.retired(building_id)
    file = folder.building_file(building_id)
    if twins := [other for other in files_in(file.parent) if other != file and is_file_of(building_id, other)]:
        raise HingewatchError(f"{twins[0]}: has that id too, and the server would go on with it; move it away first")
    if accounts:
        for account in accounts.all().values():
            if account.role == "node" and account.named_buildings == (building_id,):
                accounts.remove(account.name)
    for node in (path for path in folder.node_files() if path.parent.name == building_id):
        folder.write(aside / "nodes" / node.name, without_password(node))
        node.with_suffix(".sh").unlink(missing_ok=True)
        node.unlink()
    (folder / f"nodes/{building_id}/hub.pem").unlink(missing_ok=True)
    with suppress(OSError):  # it has files of the owner's
        (folder / f"nodes/{building_id}").rmdir()
    # The reader stays: a display that was shut out would never hear that its green is no longer watched.
    (folder / f"clients/{building_id}/{DRILL}.url").unlink(missing_ok=True)
    folder.write(aside / file.name, read_bytes(file))
    file.unlink()
    return aside / file.name


def recipients_of_no_other(folder: Folder, building_id: str) -> list[int]:
    """By their numbers. They stay in the settings, so that the server can tell them that the watch has ended."""
    watched = set(folder.building_ids())
    recipients = load_server_file(folder.settings).recipients
    named = (set(recipient.buildings or ()) for recipient in recipients)
    return [number for number, ids in enumerate(named, 1) if building_id in ids and not ids & watched]
