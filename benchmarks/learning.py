"""The trend and the refinement: `benchmarks/learning.py [cost] [page] [steps] [refinement]`."""

import math
import pickle
import statistics
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import sqlalchemy as sql

from hingewatch import Building, assess
from hingewatch.ambient.over_time.lasting_steps import lasting_steps
from hingewatch.ambient.over_time.refined import STIFFNESS, with_refined
from hingewatch.ambient.over_time.refinement import Evidence, refine
from hingewatch.engineering.simulator.instruments import MEMS, SERVO
from hingewatch.engineering.simulator.quiet import quiet_records
from hingewatch_edge.wire import Block, pack
from hingewatch_services.server.learning.hourly import QuietMinutes, take_reading
from hingewatch_services.server.learning.schedule import WINDOW_S
from hingewatch_services.server.learning.step_notices import steps_among
from hingewatch_services.server.store.database import DATABASE_FILE, open_database
from hingewatch_services.server.store.readings import HOUR_S, load_packed, readings, save_reading
from hingewatch_services.server.store.waveforms import Archive
from support.files import as_toml
from support.processes import serve
from support.readings import YEAR_START, weathered
from support.small_earthquakes import errors, installation

BUILDINGS, YEARS, DAY_S = 100, 10, 86400


def building_of(storeys, directions="xyz"):
    sensors = [
        {"floor": floor, "direction": axis, "channel": f"XX.F{floor:02d}..HN{letter}", "scale": 3.8e-5, "unit": "m/s2"}
        for floor in range(storeys + 1)
        for axis, letter in zip(directions, "ENZ", strict=False)
    ]
    keys = {"name": "Head office", "structure": "steel", "storeys": [{"height_m": 4.0}] * storeys, "sensors": sensors}
    return Building.model_validate(keys)


def processor_seconds(work, *given):
    began = time.process_time()
    made = work(*given)
    return made, time.process_time() - began


def cost():
    """Of a building with ten nodes, which send a record a second."""
    building = building_of(9)
    records = quiet_records(building, WINDOW_S / 60, start=YEAR_START, roof_sway_mm_s2=2)
    with tempfile.TemporaryDirectory() as folder:
        archive = Archive(Path(folder) / "waveforms")
        for second in range(WINDOW_S):
            for record in records:
                counts = record.samples[100 * second : 100 * second + 100].round().astype(np.int32)
                archive.add(
                    block := Block(record.id, (YEAR_START + second) * 10**9, 100.0, counts, "unknown"), pack(block)
                )
        archive.commit()
        archive = Archive(Path(folder) / "waveforms")
        sent, in_server = processor_seconds(
            lambda: pickle.dumps(QuietMinutes(building, archive.cut(YEAR_START, YEAR_START + WINDOW_S), ()))
        )
        minutes = pickle.loads(sent)
        runs = [processor_seconds(take_reading, minutes) for _ in range(3)]
        reading, in_worker = runs[0][0], statistics.median(seconds for _, seconds in runs)
        unpacking = processor_seconds(minutes.waveforms.blocks)[1]
        tracemalloc.start()
        take_reading(minutes)
        peak = tracemalloc.get_traced_memory()[1] + len(sent)
        tracemalloc.stop()
        with open_database(Path(folder)).begin() as connection:
            for hour in range(2000):
                save_reading(
                    connection,
                    building.id,
                    reading.model_copy(update={"start": reading.start.replace(year=2025 + hour)}),
                )
            for one in weathered(building, 29):
                save_reading(connection, "weathered", one)
            month = load_packed(connection, "weathered", 0, math.inf)
            connection.execute(readings.delete().where(readings.c.building == "weathered"))
            size = connection.scalar(sql.text("SELECT SUM(pgsize) FROM dbstat WHERE name LIKE '%readings%'")) / 2000
    seeking = processor_seconds(steps_among, month)[1]
    share = BUILDINGS * (in_server + in_worker + seeking / 6) / HOUR_S
    print(f"a reading: {len(reading.modes)} modes; {in_server:.3f} s in the server, {in_worker:.2f} s on the worker")
    print(f"  of which unpacking {unpacking:.2f} s; {peak / 1e6:.0f} MB at most; seeking steps {seeking:.2f} s")
    print(f"  {BUILDINGS} buildings: {share:.1%} of a core")
    print(f"  {size:.0f} bytes in SQLite, so {size * BUILDINGS * YEARS * 8766 / 1e9:.1f} GB in {YEARS} years")


def page():
    building = building_of(9)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "building.toml").write_text(as_toml(building))
        with open_database(Path(folder) / "data").begin() as connection:
            for one in weathered(building, 100):
                save_reading(connection, building.id, one)
            first = connection.execute(readings.select()).mappings().all()
            for hours in range(2400, YEARS * 8766, 2400):
                moved = [{**row, "hour": row["hour"] - hours, "start": row["start"] - hours * HOUR_S} for row in first]
                connection.execute(readings.insert(), moved)
        print(f"{YEARS} years of readings, {(Path(folder) / 'data' / DATABASE_FILE).stat().st_size / 1e6:.0f} MB:")
        with serve(path, "--data", Path(folder) / "data") as served:
            for span in ("week", "month", "year", "all"):
                seconds = []
                for _ in range(6):
                    began = time.perf_counter()
                    served.get(f"/buildings/{building.id}/trend?span={span}").raise_for_status()
                    seconds.append(time.perf_counter() - began)
                print(f"  {span}: {seconds[0]:.2f} s when drawn, then {statistics.median(seconds[1:]):.3f} s")


def steps():
    building, at = building_of(3, "x"), YEAR_START + 20.3 * DAY_S
    false = sum(len(lasting_steps(weathered(building, 365, seed=1000 + seed))) for seed in range(50))
    print(f"50 years of weather: {false} steps")
    for size in (0.06, 0.08, 0.1, 0.15):
        months = (
            weathered(building, 35, seed=2000 + seed, period_factor=lambda time, size=size: 1 + size * (time > at))
            for seed in range(40)
        )
        print(f"  a lasting step of {size:.0%}: found in {sum(bool(lasting_steps(one)) for one in months)} of 40")


def refinement():
    """Each building has six earthquakes, with drift ratios from 1/10,000 to 1/300."""
    off, held = {}, []
    for seed in range(100, 115):
        drifts = np.exp(np.random.default_rng(seed).uniform(np.log(1 / 10_000), np.log(1 / 300), 6))
        known = installation((2, 3, 5, 8, 12)[seed % 5], drifts, seed=seed, instrument=(MEMS, MEMS, SERVO)[seed % 3])
        evidence = [Evidence(known.building, assess(known.building, records)) for records in known.earthquakes]
        for count in (0, 1, 3, 6):
            values = refine(known.building, evidence[:count]).values
            for key, own in errors(with_refined(known.building, values), known.truth).items():
                off.setdefault(key, {}).setdefault(count, []).extend(own)
                margins = [one.margin / (one.value if key == STIFFNESS else 1) for one in values if one.key == key]
                held += list(np.abs(own) <= margins) if len(margins) == len(own) else []
    for key, by_count in off.items():
        print(f"{key}:", *(f"{np.sqrt(np.mean(np.square(own))):.4f} after {count};" for count, own in by_count.items()))
    print(f"the 90% ranges hold {np.mean(held):.0%} of {len(held)} true values")


if __name__ == "__main__":
    for part in (cost, page, steps, refinement):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
