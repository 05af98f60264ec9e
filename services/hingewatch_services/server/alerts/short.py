"""The form of an alert that fits one SMS."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

from hingewatch.basics.catalogue import Language, runs, say
from hingewatch.basics.times import utc_time
from hingewatch_services.server.alerts.notice import Alert, Notice, one_line
from hingewatch_services.server.alerts.swarms import Swarm

SMS_LETTERS = 160
_UCS2_UNITS = 70
# 3GPP TS 23.038: the default alphabet, and its extension, whose letters count twice.
_GSM7 = frozenset(
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
_GSM7_EXTENSION = frozenset("\f^{}\\[~]|€")
_PLAINER = str.maketrans("\u2013\u2014\u2018\u2019\u201c\u201d`", "--''\"\"'")
"""One such dash or quotation mark would cut the message's length to under half."""
_LEAST_NAME, _MOST_NAME = 12, 40
"""Enough to tell one building from another; and so much as leaves room for what follows."""
_CUT = ".."


def fits(text: str, limit: int = SMS_LETTERS) -> bool:
    if _GSM7.union(_GSM7_EXTENSION).issuperset(text):
        return len(text) + sum(letter in _GSM7_EXTENSION for letter in text) <= limit
    return len(text.encode("utf-16-le")) // 2 <= min(limit, _UCS2_UNITS)


def short_form(
    notice: Notice, language: Language, limit: int, *, is_reminder: bool = False, swarm: Swarm | None = None
) -> Alert:
    """It has no title, which a gateway would put before the body."""
    if notice.level == "maintenance":
        text, details = _maintenance(notice, language, limit), [notice.link]
    else:
        text = _verdict(notice, language, limit, is_reminder=is_reminder)
        details = [*_details(notice, language, swarm), notice.link]
    for detail in filter(None, details):
        if fits(longer := f"{text} {_plain(detail)}", limit):
            text = longer
    return Alert(notice.level, "", text)


def _verdict(notice: Notice, language: Language, limit: int, *, is_reminder: bool) -> str:
    marks = {
        "alerts.drill_title": notice.drill,
        "alerts.reminder_title": is_reminder,
        "delivery.retracted": notice.is_retraction,
    }
    head = "".join(say(key, language) for key, applies in marks.items() if applies)
    head += f"{say(f'terms.verdict_{notice.level}', language).upper()}: "
    name = _cut(_plain(notice.name), _MOST_NAME)
    # What is to be done is put more briefly, and then cut, before the name is cut beyond recognition.
    wordings = [_plain(notice.own_advice)] if notice.own_advice else _advice(notice, language)
    for advice in [*wordings, *_shorter(wordings[-1], 1)]:
        for shown in _shorter(name, _LEAST_NAME):
            if fits(text := f"{head}{advice} {shown}", limit):
                return text
    return _fitted(head + wordings[-1], limit)


def _advice(notice: Notice, language: Language) -> list[str]:
    """The fullest first."""
    wordings = [say(f"delivery.{form}_{notice.level}", language) for form in ("advice", "brief")]
    if notice.inspect and notice.level in ("yellow", "unknown"):
        wordings.insert(0, _plain(say("delivery.keep_out", language, storeys=runs(notice.inspect))))
    return wordings


def _details(notice: Notice, language: Language, swarm: Swarm | None) -> list[str]:
    def clock(moment: float) -> str:
        return f"{utc_time(moment).astimezone(ZoneInfo(notice.time_zone)):%H:%M}"

    if swarm:
        figures = {"count": swarm.count, "intensity": swarm.strongest}
        return [say("delivery.short_swarm", language, **figures), f"{clock(swarm.first)}-{clock(swarm.last)}"]
    return [say("delivery.short_time", language, time=clock(notice.shaking.start))] if notice.shaking else []


def _maintenance(notice: Notice, language: Language, limit: int) -> str:
    alert, name = notice.words[language], notice.name
    lines = [line for line in alert.body.split("\n") if line != notice.link]
    title = alert.title.replace(name, _cut(name, 2 * _LEAST_NAME))
    # Of several lines, the first only repeats the title.
    return _fitted(_plain(f"{title}. {' '.join(lines[1:] or lines)}"), limit)


def _plain(text: str) -> str:
    return one_line(text).translate(_PLAINER)


def _cut(text: str, letters: int) -> str:
    return text if len(text) <= letters + len(_CUT) else text[:letters].rstrip() + _CUT


def _shorter(text: str, least: int) -> Iterator[str]:
    """The text itself, and then ever less of it."""
    yield text
    yield from (_cut(text, letters) for letters in range(min(len(text), SMS_LETTERS), least - 1, -1))


def _fitted(text: str, limit: int) -> str:
    return next(shorter for shorter in _shorter(text, 0) if fits(shorter, limit))
