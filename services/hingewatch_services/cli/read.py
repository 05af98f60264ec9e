"""`hingewatch read`."""

from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from hingewatch import Record


def read(
    records: RecordFiles,
    unit: Unit = None,
    rate: Rate = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """List the channels in record files."""
    with plain_errors():
        import hingewatch
        from hingewatch.records.reading import by_channel
        from hingewatch_services.reports.terminal import number_table, plain_console

        found = hingewatch.read(
            *records, unit=unit, rate_hz=rate, time_unit=time_unit, decimal=decimal, encoding=encoding
        )
    channels = [_describe(runs) for runs in by_channel(found) if runs[0].quantity == "acceleration"]
    others = [f"{runs[0].id} ({runs[0].quantity})" for runs in by_channel(found) if runs[0].quantity != "acceleration"]
    if as_json:
        print_json({"channels": channels, "not_acceleration": others})
        return
    console, table = plain_console(), number_table("no.", "channel", "start, UTC", "Hz", "samples", "gaps", "peak m/s²")
    for c in channels:
        peak = "no unit" if c["peak_m_s2"] is None else f"{c['peak_m_s2']:.4g}"
        start = (c["start"] or "undated").replace("T", " ")[:22]
        table.add_row(str(c["number"]), c["id"], start, f"{c['rate_hz']:.6g}", str(c["samples"]), str(c["gaps"]), peak)
    console.print(table)
    if any(channel["unit"] is None for channel in channels):
        console.print("A unit is never guessed: give --unit, a StationXML file, or `unit` in the building file.")
    if others:
        console.print(f"Not acceleration: {', '.join(others)}")


def _describe(runs: list["Record"]) -> dict[str, Any]:
    import numpy as np

    from hingewatch.basics.times import utc_time
    from hingewatch.basics.units import M_S2_PER_UNIT

    first, samples = runs[0], np.concatenate([run.samples for run in runs]).astype(float)
    known = samples[np.isfinite(samples)]
    peak = float(np.abs(known - known.mean()).max()) * M_S2_PER_UNIT[first.unit] if first.unit and len(known) else None
    return {
        "id": first.id,
        "start": utc_time(first.start).isoformat(timespec="microseconds") if first.is_dated else None,
        "rate_hz": first.rate_hz,
        "samples": len(samples),
        "peak_m_s2": peak if peak is None or np.isfinite(peak) else None,
        "unit": first.unit,
        "gaps": len(runs) - 1,
        "number": first.number,
        "file": first.file,
    }
