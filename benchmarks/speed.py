"""`assess` on one core: the function and the whole command beside plain ObsPy, and the function on long records."""

import os
import pickle
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from hingewatch import Record, assess

RATE, CASES = 100, 5
COMMAND = Path(sys.executable).with_name("hingewatch")
PLAIN_SCRIPT = """
import sys, obspy
stream = obspy.read(sys.argv[1])
stream.detrend("linear").filter("bandpass", freqmin=0.1, freqmax=20, zerophase=True).integrate().integrate()
"""


def yielding(storeys, seed, **motion):
    """With three channels on every floor."""
    from support.files import in_three_directions
    from support.simulated import simulate

    building, counts = in_three_directions(simulate(storeys=storeys, ductility=3, seed=seed, **motion))
    return building, [Record(name, 0.0, RATE, samples) for name, samples in counts.items()]


def timed(work, *given):
    began = time.perf_counter()
    work(*given)
    return time.perf_counter() - began


def plain(stream):
    stream.detrend("linear").filter("bandpass", freqmin=0.1, freqmax=20, zerophase=True).integrate().integrate()


def function_and_obspy(building, records):
    from support.files import as_stream

    return timed(assess, building, records), timed(plain, as_stream(records))


def command_and_obspy(building, records):
    """Each from the start of its process to the end, on the same miniSEED file."""
    from support.files import write_case

    with tempfile.TemporaryDirectory() as folder:
        building_file, record_file = write_case(Path(folder), building, records)
        own = timed(subprocess.check_output, [COMMAND, "assess", building_file, record_file])
        return own, timed(subprocess.check_output, [sys.executable, "-c", PLAIN_SCRIPT, record_file])


def beside_obspy():
    """Each case is another building, timed once, so that nothing is at hand from the time before."""
    for storeys in (3, 10, 20):
        cases = [yielding(storeys, seed, strong_s=20) for seed in range(CASES + 1)]
        length_s = cases[0][1][0].end
        for name, both in (("assess()", function_and_obspy), ("the command", command_and_obspy)):
            times = [both(*case) for case in cases][1:]  # the first one warms up
            own, theirs = map(statistics.median, zip(*times, strict=True))
            print(
                f"{storeys:2} storeys, {length_s:.0f} s, {name}: {own:.3f} s, ObsPy {theirs:.3f} s, ×{own / theirs:.1f}"
            )


def with_aftershocks(samples, length):
    """Repeated, each time a tenth weaker. Peaks that came again exactly would pass for clipping."""
    offset, repeats = np.median(samples), np.arange(length) // len(samples)
    return np.round(offset + (np.resize(samples, length) - offset) * 0.9**repeats).astype(samples.dtype)


def lengthened(path, length_s):
    """In a process of its own, so that the peak memory is its own and nothing is at hand from the time before."""
    building, records = pickle.loads(path.read_bytes())
    records = [Record(r.id, 0.0, RATE, with_aftershocks(r.samples, length_s * RATE)) for r in records]
    began = time.perf_counter()
    result = assess(building, records)
    seconds = time.perf_counter() - began
    assert (result.end - result.start).total_seconds() > length_s - 1, "only a part of the records was assessed"
    peak_kb = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    print(seconds, peak_kb / 1e3)


def on_long_records():
    with tempfile.NamedTemporaryFile() as saved:
        pickle.dump(yielding(20, 1, strong_s=80, quiet_after_s=120), saved)
        saved.flush()
        for length_s in ("360", "3600"):
            runs = [subprocess.check_output([sys.executable, __file__, saved.name, length_s]) for _ in range(CASES)]
            seconds, megabytes = np.array([run.split() for run in runs], dtype=float).T
            times = f"{np.median(seconds):.1f} s ({seconds.min():.1f} to {seconds.max():.1f})"
            print(f"20 storeys, {length_s} s: {times}, {megabytes.max():.0f} MB")


if __name__ == "__main__":
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    if len(sys.argv) > 1:
        lengthened(Path(sys.argv[1]), int(sys.argv[2]))
    else:
        beside_obspy()
        on_long_records()
