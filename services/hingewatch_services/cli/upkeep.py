"""The commands that look after a provisioned installation."""

import getpass
import shlex
from dataclasses import replace
from typing import Annotated, Literal

import typer

from hingewatch_services.cli.common import AsJson, Database, plain_errors, writing
from hingewatch_services.cli.provisioned import (
    USUAL_FOLDER,
    EmbeddedData,
    ProvisionFolder,
    ServersData,
    ServerUrl,
    accounts_in_use,
    provisioned,
    report,
)

_AFTER_STEP = {
    "renewed": "The hub has a new certificate. The nodes trust its authority, so none needs a visit.",
    "announced": (
        "Step 1 of 2: the nodes' scripts now trust a new authority as well. The hub's certificate is unchanged.\n"
        "Run its script on every node, and give the clients their new hub.pem.\n"
        "Then run `hingewatch renew-certificate --switch`."
    ),
    "switched": (
        "Step 2 of 2: the hub has a certificate of the new authority.\n"
        "Restart the broker and run `hingewatch doctor`, so that a node that was missed shows now, and not at the next"
        " power cut. --switch-back undoes this step.\n"
        "The nodes go on trusting the old certificates too until they run their script again, which matters if a key"
        " has leaked."
    ),
    "switched back": (
        "The hub is back with the old authority. --switch takes it to the new one again.\n"
        "A node that has run its script since the switch trusts only the new one, so it must run it again."
    ),
}


def renew_certificate(
    output: ProvisionFolder = USUAL_FOLDER,
    host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="One more name or address of the hub. May be repeated.")
    ] = None,
    new_authority: Annotated[
        bool, typer.Option("--new-authority", help="Step 1 of replacing a leaked or lost authority.")
    ] = False,
    switch: Annotated[bool, typer.Option("--switch", help="Step 2, once every node has run its script.")] = False,
    anyway: Annotated[bool, typer.Option("--anyway", help="Switch although some node may not have.")] = False,
    switch_back: Annotated[bool, typer.Option("--switch-back", help="Undo step 2.")] = False,
    url: ServerUrl = None,
    data: ServersData = None,
    as_json: AsJson = False,
) -> None:
    """Give the hub a new certificate, with no node cut off."""
    if [new_authority, switch, switch_back].count(True) > 1 or (anyway and not switch):
        raise typer.BadParameter("expected one of --new-authority, --switch [--anyway] and --switch-back at most")
    with plain_errors(), writing(output):
        from hingewatch_services.operations.provisioning.derived_files import write_derived_files
        from hingewatch_services.operations.provisioning.trust import Trust
        from hingewatch_services.operations.upkeep.renewing import Renewal
        from hingewatch_services.operations.upkeep.running_server import RunningServer
        from hingewatch_services.server.store.running import require_the_servers

        if data:
            require_the_servers(data)
        folder = provisioned(output)
        renewal = Renewal(folder, host or ())
        if switch:
            if not anyway:
                renewal.require_nodes_ready(RunningServer(folder, url, data))
            renewal.switch()
            step = "switched"
        elif switch_back:
            renewal.switch_back()
            step = "switched back"
        elif new_authority or renewal.is_pinned:
            renewal.announce()
            step = "announced"
        else:
            renewal.renew()
            step = "renewed"
        derived = write_derived_files(folder)
        shown = Trust(folder).shown()
    if step == "switched":  # the scripts have changed, but the nodes work without them
        derived = replace(derived, run_again=[])
    ends, hosts = (f"{shown.end:%Y-%m-%d}", shown.hosts) if shown else (None, [])
    lines = [_AFTER_STEP[step]]
    if step != "announced":
        lines.append(f"The certificate names {', '.join(hosts)}, and ends on {ends}.")
    report(folder, derived, lines, as_json, step=step, ends=ends, hosts=hosts, awaits_switch=renewal.awaits_switch)


def change_secret(
    whose: Annotated[
        str, typer.Argument(metavar="WHOSE", help="BUILDING/NODE, BUILDING/reader, BUILDING/drill, server or token.")
    ],
    output: ProvisionFolder = USUAL_FOLDER,
    data: EmbeddedData = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """End a password or the token, and make a new one."""
    with plain_errors(), writing(output):
        from hingewatch_services.operations.provisioning.derived_files import write_derived_files
        from hingewatch_services.operations.upkeep.new_secrets import change_secret

        folder = provisioned(output)
        accounts = accounts_in_use(folder, data, database)
        file, sequel = change_secret(folder, whose, has_accounts=bool(accounts))
        derived = write_derived_files(folder, accounts)
    report(folder, derived, [f"The new secret is in {file}. {sequel}"], as_json, file=str(file))


def replace_sensor(
    node: Annotated[str, typer.Argument(metavar="BUILDING/NODE", help="The node that gets the new sensor.")],
    kind: Annotated[
        Literal["epson-m-a352", "adxl355", "raspberry-shake", "synthetic"] | None,
        typer.Option("--kind", "--source", help="The new sensor's kind; by default the old one's."),
    ] = None,
    scale: Annotated[
        float | None, typer.Option(metavar="M/S2", help="Its m/s² a count; by default its --kind's, or the old one's.")
    ] = None,
    shake: Annotated[
        str | None, typer.Option(metavar="NODE_IP,SHAKE_IP", help="For a Shake: the node's address, and its own.")
    ] = None,
    channel: Annotated[
        list[str] | None, typer.Option(metavar="SEED_ID", help="For a recorder: its channels. May be repeated.")
    ] = None,
    who: Annotated[str | None, typer.Option(help="For the ledger; by default your user name.")] = None,
    why: Annotated[str, typer.Option(help="For the ledger.")] = "The sensor was replaced.",
    when: Annotated[
        str | None, typer.Option(metavar="TIME", help="When the new one began to record, if it has already.")
    ] = None,
    output: ProvisionFolder = USUAL_FOLDER,
    url: ServerUrl = None,
    data: ServersData = None,
    as_json: AsJson = False,
) -> None:
    """Give a node another sensor, so that earlier earthquakes keep their scale. The server must be running."""
    with plain_errors(), writing(output):
        from hingewatch_services.operations.provisioning.derived_files import write_derived_files
        from hingewatch_services.operations.upkeep.new_sensor import NewSensor
        from hingewatch_services.operations.upkeep.running_server import RunningServer
        from hingewatch_services.operations.upkeep.sensor_replacement import Replacement

        folder = provisioned(output)
        new = NewSensor(kind, scale, shake, channel or ())
        replacement = Replacement(folder, node, new, {"who": who or getpass.getuser(), "why": why, "when": when})
        server = RunningServer(folder, url, data)
        with replacement.listening(server):
            replacement.write()
            entry = replacement.record(server)
        derived = write_derived_files(folder)
    lines = [
        *(f"{name} has {size:.6g} m/s² a count." for name, size in replacement.scales.items()),
        f"The building file with the new sensor is {replacement.building_file}.",
        f"The ledger has it as entry {entry['id']}, so earlier earthquakes keep the old sensor's scale.",
        "Commission the building again once the new sensor has recorded, to prove its heading and level.",
    ]
    report(folder, derived, lines, as_json, entry=entry, scales=replacement.scales)


def retire(
    building: Annotated[str, typer.Argument(metavar="ID", help="The building's id.")],
    output: ProvisionFolder = USUAL_FOLDER,
    data: EmbeddedData = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Stop watching a building, and end its nodes' passwords. Its history stays."""
    with plain_errors(), writing(output):
        from hingewatch_services.operations.provisioning.derived_files import write_derived_files
        from hingewatch_services.operations.provisioning.server_files import check_server_files
        from hingewatch_services.operations.upkeep.retiring import recipients_of_no_other, retire

        folder = provisioned(output)
        check_server_files(folder, compose=False, embedded=bool(data))
        accounts = accounts_in_use(folder, data, database)
        file = retire(folder, building, accounts)
        derived = write_derived_files(folder, accounts)
        idle = recipients_of_no_other(folder, building)
    words = ["hingewatch", "provision", file, "--output", output, *(["--data", data] if data else [])]
    way_back = shlex.join(map(str, words))
    lines = [
        f"{building} is retired, and its nodes' passwords have ended.",
        "The server keeps its history, and tells its recipients that it is no longer watched.",
        f"To bring it back, run `{way_back}`, and then its nodes' new scripts.",
    ]
    if idle:
        numbers = ", ".join(map(str, idle))
        lines.append(f"Once they have been told, remove these recipients from {folder.settings}: number {numbers}.")
    report(folder, derived, lines, as_json, building=building, file=str(file), way_back=way_back, idle_recipients=idle)
