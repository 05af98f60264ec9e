"""The form of an alert that fits one SMS."""

import itertools
from collections.abc import Iterator
from functools import partial

from hingewatch.basics.catalogue import Language, say
from hingewatch_services.reports.formatting import clock_time, intensity_words
from hingewatch_services.reports.wording import page_words
from hingewatch_services.server.alerts.notice import Alert, Brief, Notice, leading_word, one_line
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
_WITH_NO_STOREY_KNOWN = {"green": "stay", "unknown": "look", "yellow": "clear_all", "red": "leave"}


def fits(text: str, limit: int = SMS_LETTERS) -> bool:
    if _GSM7.union(_GSM7_EXTENSION).issuperset(text):
        return len(text) + sum(letter in _GSM7_EXTENSION for letter in text) <= limit
    return len(text.encode("utf-16-le")) // 2 <= min(limit, _UCS2_UNITS)


def short_form(
    notice: Notice,
    language: Language,
    limit: int,
    *,
    is_reminder: bool = False,
    swarm: Swarm | None = None,
    mark: str = "",
) -> Alert:
    """It has no title, which a gateway would put before the body. `mark` is said after that of a drill."""
    if notice.level == "maintenance":
        text, details = _maintenance(notice, language, limit), []
    else:
        head = _head(notice, language, say("alerts.reminder_title", language) * is_reminder + mark)
        text, details = _verdict(notice, language, limit, head), _details(notice, language, swarm)
    link = f" {notice.link}" if notice.link and fits(f"{text} {notice.link}", limit) else ""
    for detail in map(_plain, details):
        if fits(f"{text} {detail}{link}", limit):
            text = f"{text} {detail}"
    return Alert(notice.level, "", text + link)


def _head(notice: Notice, language: Language, marks: str) -> str:
    head = say("alerts.drill_title", language) * notice.drill + marks
    verdict = leading_word(notice.level, notice.decision, language)
    if notice.is_retraction:
        verdict = say("delivery.retracted", language) + verdict
    elif notice.confirms and notice.is_final:
        verdict = say("delivery.confirmed", language) + verdict
    return head + (say("delivery.hold_on", language, verdict=verdict) if notice.holds_on else f"{verdict}: ")


def _verdict(notice: Notice, language: Language, limit: int, head: str) -> str:
    """The fuller wording gives way first, then the notes, the link, and the instruction's end. A warning stays."""
    brief = _brief(notice, language)
    names = list(_shorter(_cut(_plain(notice.name), _MOST_NAME), _LEAST_NAME))
    whole = [_plain(f"{one} {warning}") for one in brief.instructions for warning in brief.warnings]
    cut = [_plain(f"{one} {brief.warnings[-1]}") for one in _shorter(_plain(brief.instructions[-1]), 1)]
    link, notes = f" {notice.link}", "".join(f" {_plain(note)}" for note in brief.notes)
    for wordings, rest in ((whole, notes + link), (whole, link), (whole, notes), ([*whole, *cut], "")):
        for advice, name in itertools.product(wordings, names):
            if fits((text := f"{head}{advice} {name}") + rest, limit):
                return text
    return _fitted(head + whole[-1], limit)


def _brief(notice: Notice, language: Language) -> Brief:
    if brief := notice.briefs.get(language):
        return brief
    if notice.own_advice:
        return Brief((notice.own_advice,))
    action = _WITH_NO_STOREY_KNOWN[notice.level]
    return Brief(tuple(say(f"delivery.{form}_{action}", language) for form in ("advice", "brief")))


def _details(notice: Notice, language: Language, swarm: Swarm | None) -> list[str]:
    """The weightiest first."""
    t, clock = page_words(language), partial(clock_time, notice.time_zone)
    details = list(_brief(notice, language).notes)
    if swarm:
        details.append(t("delivery.short_swarm", count=swarm.count, intensity=intensity_words(swarm.strongest, t)))
        return [*details, f"{clock(swarm.first)}-{clock(swarm.last)}"]
    if not notice.is_final:
        details.append(t("delivery.short_first"))
    if shaking := notice.shaking:
        if shaking.intensity is not None and notice.is_final and not shaking.is_retracted:
            details.append(t("delivery.short_intensity", intensity=intensity_words(shaking.intensity, t)))
        details.append(t("delivery.short_time", time=clock(shaking.start)))
    return details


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
