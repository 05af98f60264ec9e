"""`hingewatch provision`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from hingewatch_services.cli.common import (
    AsJson,
    BuildingFiles,
    Database,
    building_files,
    plain_errors,
    print_json,
    writing,
)

_Kind = Literal["epson-m-a352", "adxl355", "raspberry-shake", "synthetic"]


def provision(
    buildings: BuildingFiles,
    broker: Annotated[
        str | None, typer.Option(metavar="URL", help="Where the nodes find it; by default this machine, with TLS.")
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Holds secrets.")] = Path("provision"),
    source: Annotated[_Kind | None, typer.Option(help="The nodes' sensor; by default as the scales suggest.")] = None,
    compose: Annotated[bool, typer.Option("--compose", help="Set the server up for deploy/compose.yaml.")] = False,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the embedded broker: the server's data folder.")
    ] = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Write each node's file and password, and the broker's and the server's files. Run it again to add more."""
    if compose and data:
        raise typer.BadParameter("Compose has Mosquitto, and not the embedded broker", param_hint="--data")
    with plain_errors():
        from pydantic import SecretStr

        from hingewatch import HingewatchError, load_building
        from hingewatch_edge.broker import Broker
        from hingewatch_services.operations.provisioning.installation import Installation
        from hingewatch_services.operations.provisioning.nodes import sensors_by_node
        from hingewatch_services.server.ingest.buildings import live_buildings
        from hingewatch_services.server.store.accounts import Accounts
        from hingewatch_services.server.store.database import open_database

        models = {path: load_building(path) for path in building_files(buildings)}
        nodes = sum(len(sensors_by_node(model)) for model in models.values())
        live_buildings(list(models.values()))
        if (given := Broker.parse(broker) if broker else None) and given.user:
            raise HingewatchError("--broker: expected no user or password, as each node gets its own")
        made = Installation(output)
        with writing(output):
            hub = made.set_up_hub(given, compose=compose, embedded=bool(data))
            for path, model in models.items():
                made.add(model, path, hub, source)
            made.write_broker_files()
        if data:
            Accounts(open_database(data, SecretStr(database) if database else None)).set_nodes(made.node_passwords())
    if as_json:
        print_json(
            {"broker": str(hub), "nodes": nodes, "written": list(map(str, made.written)), "warnings": made.warnings}
        )
        return
    print(f"{nodes} nodes stream to {hub}. Their files, with their passwords, are in {output / 'nodes'}.")
    print(f"The server's are in {output / 'server'}; add the recipients to server.toml.")
    if not data:
        print(f"Mosquitto's are in {output / 'mosquitto'}; reload it if it is running.")
    for warning in made.warnings:
        print(f"WARNING {warning}")
