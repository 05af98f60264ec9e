"""Sources for trials without a sensor: a miniSEED file, and made-up motion."""

import time
from pathlib import Path

import numpy as np
from pymseed import MS3TraceList, PymseedError, sourceid2nslc

from hingewatch_edge.errors import EdgeError
from hingewatch_edge.sources.base import AXES, GRAVITY, Reading, Traits

_PAUSE_S = 0.1


class Playback:
    """One station of a file, once. It takes the file's own times unless `start_ns` moves them."""

    temperature_c: float | None = None

    def __init__(self, path: Path, station: str, speed: float, start_ns: int | None, m_s2_per_count: float) -> None:
        try:
            with MS3TraceList.from_buffer(path.read_bytes(), unpack_data=True) as traces:
                runs = [
                    (codes[3], run.starttime, run.samprate, run.np_datasamples.astype(float))
                    for trace in traces
                    if (codes := sourceid2nslc(trace.sourceid))[1] == station
                    for run in trace
                ]
        except (OSError, PymseedError, ValueError) as error:
            raise EdgeError(f"{path}: not readable as miniSEED: {error}") from error
        if not runs or len({rate for _, _, rate, _ in runs}) > 1:
            raise EdgeError(f"{path}: expected channels of station {station}, all at one sample rate")
        if any((samples != samples.round()).any() for *_, samples in runs):
            raise EdgeError(f"{path}: expected whole counts, as a sensor gives them; `hingewatch replay` takes others")
        self.traits = Traits(runs[0][2], m_s2_per_count, stamped=True, live=False)
        first = min(start for _, start, _, _ in runs)
        self._runs = [(channel, (start - first) / 1e9, samples) for channel, start, _, samples in runs]
        self._start_ns = first if start_ns is None else start_ns
        self._speed = speed
        self._began = self._played_s = 0.0

    def open(self) -> None:
        self._began = time.monotonic() - self._played_s / self._speed

    def read(self) -> list[Reading]:
        time.sleep(_PAUSE_S)
        due_s = (time.monotonic() - self._began) * self._speed
        window = self._played_s, due_s
        self._played_s = due_s
        rate = self.traits.rate_hz
        readings = []
        for channel, offset_s, samples in self._runs:
            first, stop = (min(max(0, int((edge - offset_s) * rate)), len(samples)) for edge in window)
            if first < stop:
                last_ns = self._start_ns + round((offset_s + (stop - 1) / rate) * 1e9)
                readings.append(Reading((channel,), first, samples[None, first:stop], last_ns, restart=first == 0))
        return readings

    def close(self) -> None:
        pass


class Synthetic:
    """Gravity and noise in real time, and 20 s of sway at every multiple of `every_s` on the host's clock."""

    traits = Traits(200.0, 1e-6)
    temperature_c: float | None = None
    _NOISE_M_S2, _SWAY_S = 5e-4, 20.0

    def __init__(self, sway_m_s2: float, every_s: float) -> None:
        self._sway, self._every = sway_m_s2, every_s
        self._random = np.random.default_rng()
        self._began_ns = self._index = 0

    def open(self) -> None:
        self._began_ns, self._index = time.monotonic_ns(), 0

    def read(self) -> list[Reading]:
        time.sleep(_PAUSE_S)
        first, now = self._index, time.monotonic_ns()
        self._index = int((now - self._began_ns) / 1e9 * self.traits.rate_hz)
        taken_ns = self._began_ns + np.arange(first, self._index) * round(1e9 / self.traits.rate_hz)
        phase = (time.time() + (taken_ns - now) / 1e9) % self._every
        sway = self._sway * np.sin(np.pi * np.minimum(phase / self._SWAY_S, 1)) ** 2 * np.sin(2 * np.pi * phase)
        at_rest = self._random.normal([[0.0], [0.0], [GRAVITY]], self._NOISE_M_S2, (3, len(sway)))
        motion = at_rest + np.outer([1, 0.5, 0], sway)
        return [Reading(AXES, first, np.round(motion / self.traits.m_s2_per_count), int(taken_ns[-1]), first == 0)]

    def close(self) -> None:
        pass
