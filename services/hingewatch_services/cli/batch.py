"""`hingewatch batch`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from hingewatch_services.cli.common import (
    AsJson,
    Scheduler,
    Unit,
    plain_errors,
    print_json,
)
from hingewatch_services.cli.table_options import Table, with_table_options


@with_table_options
def batch(
    folder: Annotated[Path, typer.Argument(help="Its subfolders each hold a building.toml and records.")],
    scheduler: Scheduler = None,
    afresh: Annotated[bool, typer.Option("--afresh", help="Do not resume an unfinished run.")] = False,
    unit: Unit = None,
    as_json: AsJson = False,
    *,
    table: Table,
) -> None:
    """Assess many cases in parallel. A bad one is reported, the rest go on, and the exit status is then 2."""
    with plain_errors():
        from hingewatch.basics.tables.options import TableOptions
        from hingewatch_services.operations.batch import Batch
        from hingewatch_services.reports.terminal import print_batch
        from hingewatch_services.workers.dispatch import Workers

        cases = Batch(folder, unit, TableOptions(**table))
        if afresh:
            cases.forget()
        with Workers.connected(scheduler) as workers:
            results = cases.run(workers)
    if cases.resumed:
        print(f"{len(cases.resumed)} of {len(results)} results are from the unfinished run before.", file=sys.stderr)
    if as_json:
        print_json(
            {name: {"error": r} if isinstance(r, str) else r.model_dump(mode="json") for name, r in results.items()}
        )
    else:
        print_batch(results, cases.names)
    if failed := [f"hingewatch: {name}: {result}" for name, result in results.items() if isinstance(result, str)]:
        print(*failed, sep="\n", file=sys.stderr)
        raise typer.Exit(2)
