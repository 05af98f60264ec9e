"""Small record files, written to each format's description, and ways to damage them."""

import io
import struct
import tarfile
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from hingewatch import HingewatchError
from hingewatch.basics.tables.options import TableOptions
from hingewatch.records.reading import Reader

FUZZ = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)
NOON = datetime(2024, 5, 6, 12, 0, 0, tzinfo=UTC)
NOON_S = NOON.timestamp()
WAVE = np.round(np.sin(np.arange(60) / 3), 4)
SAMPLES = st.lists(st.integers(-99_999, 99_999), min_size=20, max_size=60).map(lambda counts: np.array(counts) / 1e3)


def saved(folder, content, name="record"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def records_from(content, **options):
    reader = Reader(None, TableOptions(**options))
    reader.take(content.encode() if isinstance(content, str) else content, "the file")
    return reader.finish("the file")


def runs_of(records, origin=0.0):
    return [(record.id, round(record.start - origin, 4), len(record.samples)) for record in records]


def gives_records_or_a_clear_error(content):
    try:
        return all(len(record.samples) for record in records_from(content))
    except HingewatchError as error:
        return "the file" in str(error)


@st.composite
def damaged(draw, content):
    """With some bytes changed, some lost, and perhaps its end."""
    harmed = bytearray(content.encode() if isinstance(content, str) else content)
    places = st.integers(0, len(harmed) - 1)
    for at in draw(st.lists(places, max_size=4)):
        harmed[at] = draw(st.sampled_from(b"\0\x01\x0e\x7f\xff09 \t\n-.") | st.integers(0, 255))
    if draw(st.integers(0, 3)) == 0:
        at = draw(places)
        del harmed[at : at + draw(st.integers(1, 40))]
    return bytes(harmed[: draw(st.none() | st.none() | places)])


def at2(samples=(1, 2, 3), title="ACCELERATION TIME SERIES IN UNITS OF G", size="NPTS= {}, DT= .02 SEC"):
    return f"A RECORD\nSOMEWHERE\n{title}\n{size.format(len(samples))}\n{' '.join(map(str, samples))}\n"


def in_fields(values, form, per_line):
    rows = (values[at : at + per_line] for at in range(0, len(values), per_line))
    return ["".join(format(value, form) for value in row) for row in rows]


def smc(date=(2024, 127, 12, 0, 0), event="2024  05  06    1159", title="2 CORRECTED ACCELEROGRAM"):
    integers = [-32768] * 48
    integers[1 : 1 + len(date)], integers[15:17] = date, (0, len(WAVE))
    reals = [1.7e38, 200.0] + [1.7e38] * 48
    text = [title, "*", "ABCD", f"     {event} A PLACE", *"*" * 7]
    return "\n".join(text + in_fields(integers, "10d", 8) + in_fields(reals, "15.7E", 5) + in_fields(WAVE, "10.3E", 8))


def win_channel(channel, samples, width=None):
    steps = [int(step) for step in np.diff(samples)]
    if width is None:
        limits = [8, 2**7, 2**15, 2**23, 2**31]
        width = next(size for size, limit in enumerate(limits) if all(-limit <= step < limit for step in steps))
    if width:
        packed = b"".join(step.to_bytes(width, signed=True) for step in steps)
    else:
        packed = bytes.fromhex("".join(f"{step % 16:x}" for step in steps) + "0" * (len(steps) % 2))
    count = len(samples)
    size = (width << 12 | count).to_bytes(2) if count < 4096 else ((width + 8) << 20 | count).to_bytes(3)
    return channel.to_bytes(2) + size + struct.pack(">i", samples[0]) + packed


def win(seconds):
    """From pairs of a second after noon and its channels' samples."""
    content = b""
    for second, channels in seconds:
        body = bytes.fromhex(f"{NOON + timedelta(seconds=second):%y%m%d%H%M%S}")
        body += b"".join(win_channel(*channel) for channel in channels.items())
        content += (len(body) + 4).to_bytes(4) + body
    return content


def win32(seconds):
    """Its clock shows noon UTC as 21:00."""
    content = bytes(4)
    for second, channels in seconds:
        body = b"".join(b"\x01\x03" + win_channel(*channel) for channel in channels.items())
        stamp = bytes.fromhex(f"{NOON + timedelta(hours=9, seconds=second):%Y%m%d%H%M%S}00")
        content += stamp + struct.pack(">II", 10, len(body)) + body
    return content


def as_tar(files, mode="w"):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode=mode) as archive:
        for name, content in files.items():
            entry, data = tarfile.TarInfo(name), content.encode() if isinstance(content, str) else content
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return stream.getvalue()


def as_zip(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return stream.getvalue()
