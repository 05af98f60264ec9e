"""`hingewatch read`."""

from hingewatch_services.cli.common import (
    AsJson,
    Decimal,
    Encoding,
    Rate,
    RecordFiles,
    TimeUnit,
    Unit,
    plain_errors,
    print_json,
)


def read(
    records: RecordFiles,
    unit: Unit = None,
    rate: Rate = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """List the channels in record files, and say how each file was understood."""
    with plain_errors():
        import hingewatch
        from hingewatch_services.reports.channel_list import channel_list, print_channel_list

        found = hingewatch.read(
            *records, unit=unit, rate_hz=rate, time_unit=time_unit, decimal=decimal, encoding=encoding
        )
    if as_json:
        print_json(channel_list(found))
    else:
        print_channel_list(channel_list(found))
