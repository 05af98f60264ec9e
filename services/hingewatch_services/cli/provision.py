"""`hingewatch provision`."""

from typing import Annotated, Literal

import typer

from hingewatch_services.cli.common import AsJson, BuildingFiles, Database, building_files, plain_errors, writing
from hingewatch_services.cli.provisioned import USUAL_FOLDER, EmbeddedData, ProvisionFolder, embedded_accounts, report

_Kind = Literal["epson-m-a352", "adxl355", "raspberry-shake", "seedlink", "synthetic"]


def provision(
    buildings: BuildingFiles,
    hub_address: Annotated[
        str | None, typer.Option(metavar="IP/PREFIX", help="The hub's address on the nodes' network. It is remembered.")
    ] = None,
    broker: Annotated[
        str | None, typer.Option(metavar="URL", help="Where the nodes find it; by default at the hub, with TLS.")
    ] = None,
    output: ProvisionFolder = USUAL_FOLDER,
    source: Annotated[_Kind | None, typer.Option(help="The nodes' sensor; by default as the scales suggest.")] = None,
    shake: Annotated[
        list[str] | None,
        typer.Option(metavar="NODE=NODE_IP,SHAKE_IP", help="A node's address, and its Shake's. May be repeated."),
    ] = None,
    recorder: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="With --source seedlink: the recorder's SeedLink server.")
    ] = None,
    compose: Annotated[bool, typer.Option("--compose", help="Set the server up for deploy/compose.yaml.")] = False,
    new_building: Annotated[
        bool, typer.Option("--new-building", help="A file whose id has changed is now another building's.")
    ] = False,
    data: EmbeddedData = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Write each node's script and password, and the hub's files. Run it again to add more."""
    if compose and data:
        raise typer.BadParameter("Compose has Mosquitto, and not the embedded broker", param_hint="--data")
    if recorder is not None and source != "seedlink":
        raise typer.BadParameter("it goes with --source seedlink", param_hint="--recorder")
    with plain_errors(), writing(output):
        from hingewatch import HingewatchError, load_building
        from hingewatch_edge.broker import Broker
        from hingewatch_services.operations.provisioning.derived_files import write_derived_files
        from hingewatch_services.operations.provisioning.folder import Folder
        from hingewatch_services.operations.provisioning.installation import Installation, Wishes
        from hingewatch_services.operations.provisioning.node_files import sensors_by_node
        from hingewatch_services.server.ingest.buildings import live_buildings
        from hingewatch_services.server.store.running import warn_of_another_hub

        models = {path: load_building(path) for path in building_files(buildings)}
        nodes = sum(len(sensors_by_node(model)) for model in models.values())
        live_buildings(list(models.values()))  # it refuses what the server would
        given = Broker.parse(broker) if broker else None
        if given and given.user:
            raise HingewatchError("--broker: expected no user or password, as each node gets its own")
        wishes = Wishes(given, hub_address, source, recorder, shake or (), compose, bool(data), new_building)
        folder = Folder(output)
        made = Installation(folder, models, wishes)
        accounts = embedded_accounts(folder, data, database)
        if not folder.broker:
            warn_of_another_hub(output)
        made.write()
        derived = write_derived_files(folder, accounts)
    clock, hub = output / "hub/chrony.conf", made.address
    lines = [
        f"{nodes} nodes stream to {made.broker}. Their scripts, with their passwords, are in {output / 'nodes'}.",
        f"They take their time from {hub.host}, which serves {', '.join(hub.networks)}.",
    ]
    if clock in folder.written:
        lines.append(f"Copy {clock} to /etc/chrony/chrony.conf on the hub, and restart chrony there.")
    if folder.settings in folder.written:
        lines.append(f"The server's files are in {output / 'server'}; add the recipients to server.toml.")
    facts = {"broker": str(made.broker), "nodes": nodes, "hub_address": hub.host, "networks": hub.networks}
    report(folder, derived, lines, as_json, **facts)
