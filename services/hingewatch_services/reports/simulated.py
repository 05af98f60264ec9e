"""A simulation as files: the records for `assess` and `replay`, and the truth for `validate`."""

from pathlib import Path

import numpy as np

from hingewatch import Building, HingewatchError, Record
from hingewatch.engineering.simulation import SENSOR_HZ, Simulation
from hingewatch_edge.wire import Block, is_seed_id, pack

_RECORDS, _DRIFTS, TRUTH = "records.mseed", "truth.csv", "truth.json"


def require_room(building: Building, folder: Path) -> None:
    if taken := [name for name in (_RECORDS, _DRIFTS, TRUTH) if (folder / name).exists()]:
        raise HingewatchError(f"{folder / taken[0]}: exists already; name another folder with --output")
    if not building.sensors or not all(is_seed_id(sensor.channel) and not sensor.file for sensor in building.sensors):
        raise HingewatchError(
            f"{building.name}: --output needs [[sensors]] whose channels are SEED ids, as XX.F03..HNE"
        )


def write_records(records: list[Record], folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    blocks = (Block(record.id, round(record.start * 1e9), record.rate_hz, record.samples) for record in records)
    (folder / _RECORDS).write_bytes(b"".join(map(pack, blocks)))
    return folder / _RECORDS


def write_simulation(simulation: Simulation, records: list[Record], folder: Path) -> list[Path]:
    records_file = write_records(records, folder)
    columns = {
        f"drift_{direction}_{storey}_mm": 1e3 * drift[:: round(shaking.rate_hz / SENSOR_HZ)]
        for direction, shaking in simulation.shaking.items()
        for storey, drift in enumerate(shaking.drift, 1)
    }
    length = min(map(len, columns.values()))
    table = np.transpose([np.arange(length) / SENSOR_HZ, *(column[:length] for column in columns.values())])
    np.savetxt(folder / _DRIFTS, table, "%.7g", ",", header=",".join(["time_s", *columns]), comments="")
    (folder / TRUTH).write_text(simulation.truth.model_dump_json(indent=2) + "\n", encoding="utf-8")
    return [records_file, folder / _DRIFTS, folder / TRUTH]
