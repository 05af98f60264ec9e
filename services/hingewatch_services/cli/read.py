"""`hingewatch read`."""

from hingewatch_services.cli.common import (
    AsJson,
    RecordFiles,
    Unit,
    plain_errors,
    print_json,
)
from hingewatch_services.cli.table_options import Table, with_table_options


@with_table_options
def read(
    records: RecordFiles,
    unit: Unit = None,
    as_json: AsJson = False,
    *,
    table: Table,
) -> None:
    """List the channels in record files, and say how each file was understood."""
    with plain_errors():
        import hingewatch
        from hingewatch_services.reports.channel_list import channel_list, print_channel_list

        found = hingewatch.read(*records, unit=unit, **table)
    listing = channel_list(found)
    if as_json:
        print_json(listing)
    else:
        print_channel_list(listing)
