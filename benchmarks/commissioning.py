"""`hingewatch commission` and `read_quiet`: their speed; or with a range of seeds, their misses and false alarms."""

import json
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from hingewatch import Record
from hingewatch.ambient.modes.quiet_reading import read_quiet
from support.files import as_stream
from support.slips import SLIPS, drawn, scored, with_slips
from support.trembling import site

COUNT_M_S2 = 1e-5
COMMAND = [sys.executable, "-c", "from hingewatch_services.cli import main; main()", "commission"]


def whole_command(installed, *flags):
    """Seconds by the clock and of the processor, from files to the result."""
    with tempfile.TemporaryDirectory() as folder:
        text = installed.text(lambda floor, axis: f'scale = {COUNT_M_S2}\nunit = "m/s2"')
        Path(folder, "building.toml").write_text(re.sub(r'channel = "(\d+)(.)"', r'channel = "XX.F\1..HN\2"', text))
        counts = [
            Record(f"XX.F{one.id[:-1]}..HN{one.id[-1]}", one.start, one.rate_hz, np.int32(one.samples / COUNT_M_S2))
            for one in installed.records
        ]
        as_stream(counts).write(Path(folder, "quiet.mseed"), format="MSEED")
        began, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [*COMMAND, "building.toml", "quiet.mseed", "--json", *flags]
        result = json.loads(subprocess.check_output(command, cwd=folder))
        assert len(result["modes"]) > 1
        assert len(result["problems"]) == len(installed.truth)
        return time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used


def speed():
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    sound = site(10, minutes=20)
    slipped = sound.swapped(2, 7).turned(4, 40).scaled(9, 2).late(5, 0.4).noisy(1, 15)
    for name, installed in (("sound", sound), ("five slips", slipped)):
        clock, processor = whole_command(installed, "--output", "written.toml", "--report", "report.pdf")
        print(f"commission, 11 floors, 20 minutes, {name}: {clock:.1f} s, {processor:.1f} s of the processor")
    building, records = sound.building, sound.records
    began = time.process_time()
    read_quiet(building, records)
    print(f"read_quiet, 11 floors, 20 minutes: {time.process_time() - began:.2f} s of the processor")


def accuracy(seeds):
    """Each building sound, with one slip, and with three if it has the floors for them."""
    counts, errors, names = Counter(), [], list(SLIPS)
    for seed in seeds:
        sound, _ = drawn(seed)
        trials = {"sound": [], names[seed % len(names)]: [names[seed % len(names)]]}
        if len(sound.motion) > 8:
            trials["three slips"] = list(np.random.default_rng(seed).choice(names, 3, replace=False))
        for row, slips in trials.items():
            installed = with_slips(sound, slips, seed)
            result, missed, false, off = scored(installed)
            unproven = {check.floor for check in result.sensors if check.state == "unproven"}
            counts[row, "slips"] += len(installed.truth)
            counts[row, "named"] += len(installed.truth) - len(missed)
            counts[row, "unproven"] += sum(bool(unproven & set(floors)) for _, floors in missed)
            counts[row, "false"] += len(false)
            counts[row, "trials"] += 1
            errors += off
            if false or any(not unproven & set(floors) for _, floors in missed) or max(map(abs, off)) > 0.02:
                print(f"seed {seed}, {row}: missed {missed}, false {false}, off {np.round(off, 3)}", flush=True)
    for row in ("sound", *names, "three slips"):
        print(row, {column: counts[row, column] for column in ("trials", "slips", "named", "unproven", "false")})
    off = 100 * np.abs(errors)
    print(f"{len(off)} first periods: median {np.median(off):.2f}% off, {sum(off > 1)} over 1%, {sum(off > 2)} over 2%")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        accuracy(range(int(sys.argv[1]), int(sys.argv[2])))
    else:
        speed()
