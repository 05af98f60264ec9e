"""Cases as the files that a user would have."""

import json

import numpy as np
import obspy

from hingewatch import Building


def edited(building, change):
    """The building after `change` has had its keys."""
    keys = building.model_dump(mode="json", exclude_none=True)
    change(keys)
    return Building.model_validate(keys)


def as_toml(building):
    def value(item):
        if isinstance(item, dict):
            return "{" + ", ".join(f"{key} = {value(inner)}" for key, inner in item.items()) + "}"
        return f"[{', '.join(map(value, item))}]" if isinstance(item, list) else json.dumps(item, ensure_ascii=False)

    keys = building.model_dump(mode="json", exclude_none=True)
    return "".join(f"{key} = {value(item)}\n" for key, item in keys.items())


def as_stream(records):
    traces = [
        obspy.Trace(np.array(r.samples), {"starttime": obspy.UTCDateTime(r.start), "sampling_rate": r.rate_hz})
        for r in records
    ]
    for trace, record in zip(traces, records, strict=True):
        trace.id = record.id
    return obspy.Stream(traces)


def write_case(folder, building, records, name="records"):
    """The building file, and the records as ObsPy writes them."""
    (folder / "building.toml").write_text(as_toml(building), encoding="utf-8")
    as_stream(records).write(str(folder / f"{name}.mseed"), format="MSEED")
    return folder / "building.toml", folder / f"{name}.mseed"


def in_three_directions(case):
    """The building with y and z channels too, and each channel's counts. They are x's motion, reversed or weakened."""
    shares = {"x": ("E", 1), "y": ("N", -0.9), "z": ("Z", 0.3)}

    def widen(keys):
        for storey in keys["storeys"]:
            storey["y"] = storey["x"]
        keys["sensors"] = [
            sensor | {"direction": direction, "channel": sensor["channel"][:-1] + letter, "scale": 1e-5}
            for sensor in keys["sensors"]
            for direction, (letter, _) in shares.items()
        ]

    return edited(case.building, widen), {
        record.id[:-1] + letter: np.round(record.samples * share * 1e5).astype(np.int32)
        for record in case.records
        for letter, share in shares.values()
    }


def as_sketch(building, directions="xyz"):
    """Only what an owner knows: the heights, the plan, the sensors, and which storeys are basements or bearings."""

    def strip(keys):
        kept = ("height_m", "isolator_limit_mm", "basement")
        keys["storeys"] = [{key: storey[key] for key in kept if key in storey} for storey in keys["storeys"]]
        keys["sensors"] = [sensor for sensor in keys["sensors"] if sensor["direction"] in directions]
        keys["beams"] = {}

    return edited(building, strip)


def write_buildings(folder, building, *names):
    folder.mkdir(exist_ok=True)
    for name in names:
        (folder / f"{name}.toml").write_text(as_toml(building.model_copy(update={"id": name})))
    return folder
