"""NIED's K-NET and KiK-net ASCII, and JMA's CSV. Both keep Japan Standard Time."""

import re

from hingewatch.records.formats.dates import JST_HOURS, numbers_in
from hingewatch.records.formats.lines import IS, NUMBER, Hit, Lines
from hingewatch.records.record import Record

_KNET_HEADER = 17
_KNET_TRIGGER_DELAY_S = 15  # the stated record time is this long after the first sample
_KIKNET_DIRECTIONS = {"1": "NS1", "2": "EW1", "3": "UD1", "4": "NS2", "5": "EW2", "6": "UD2"}


def is_knet(head: str) -> bool:
    return bool(re.match(r"(?i)\s*Origin\s+Time", head) and re.search(r"(?im)^\s*Station\s+Code", head))


def read_knet(lines: Lines) -> list[Record]:
    def field(name: str, pattern: str = r"([^\s:=.].*)") -> Hit:
        return lines.require(rf"^{name}[a-z.]*(?: ?\(\w+\))?{IS}{pattern}", name, 0, _KNET_HEADER)

    at, hertz = field("Sampling Freq", f"({NUMBER}) ?(k?)")
    rate = lines.rate(at, hertz=float(hertz[1]) * (1000 if hertz[2] else 1))
    count = round(rate * float(field("Duration Time", f"({NUMBER})").value))
    at, scale = field("Scale Factor", rf"({NUMBER})\s*\((\S+)\)\s*/\s*({NUMBER})(.*)")
    if re.match(r"\W*\d", scale[4]):
        raise lines.error(at, "expected the scale as one plain number over another, as in 7845(gal)/8223790")
    direction = field("Dir", "(.*)").value.replace("-", "")
    name = f"{field('Station Code').value.strip()}.{_KIKNET_DIRECTIONS.get(direction, direction)}"
    time_at, time = field("Record Time", "(.*)")
    triggered = lines.written_start(time_at, time[1], JST_HOURS)
    start = triggered - _KNET_TRIGGER_DELAY_S if triggered else 0.0
    first = lines.require("^Memo", "Memo.", 0, _KNET_HEADER + 3).at + 1
    counts, end = lines.numbers(first, None)
    if len(counts) < count:  # the duration is in whole seconds, so there may be a few samples more
        raise lines.too_few(end - 1, len(counts), count)
    samples = counts * (float(scale[1]) / float(scale[3]))
    return [Record(name, start, rate, samples, lines.unit(at, scale[2]), lines.file, 1)]


def is_jma(head: str) -> bool:
    return bool(re.match(r'(?i)\s*"?SITE\s+CODE\s*=', head))


def read_jma(lines: Lines) -> list[Record]:
    at, hertz = lines.require(rf"SAMPLING RATE{IS}({NUMBER})", "the sampling rate", 0, 10)
    rate = lines.rate(at, hertz=float(hertz[1]))
    at, stated = lines.require(rf'\bUNITS?{IS}([^\s(,"]+)', "the unit", 0, 10)
    unit = lines.unit(at, stated[1])
    at, time = lines.require(r"INITIAL TIME(.*)", "the time", 0, 10)
    start = lines.start(at, numbers_in(time[1]), JST_HOURS)
    at, _ = lines.require(r"^\W*(NS|EW|UD)\b", "the components NS, EW and UD", 0, 12)
    names = re.findall(r"\w+", lines[at])
    columns = lines.table(at + 1, len(names)).T
    return [Record(name, start, rate, columns[n], unit, lines.file, n + 1) for n, name in enumerate(names)]
