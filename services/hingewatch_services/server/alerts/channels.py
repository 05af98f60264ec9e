"""One address in one language. URLs hold secrets, so a channel is named by number and scheme, and stored as a hash."""

import hashlib
import time
from collections.abc import Sequence
from functools import cached_property

from apprise import Apprise, NotifyFormat, NotifyType
from apprise.attachment.memory import AttachMemory

from hingewatch import HingewatchError
from hingewatch.basics.catalogue import Language
from hingewatch_services.server.alerts.addresses import Address, addresses_in
from hingewatch_services.server.alerts.delivery import LONGEST_PAUSE_S
from hingewatch_services.server.alerts.notice import Alert, Notice, one_line, overrules_a_green
from hingewatch_services.server.alerts.short import SMS_LETTERS
from hingewatch_services.server.alerts.swarms import is_small
from hingewatch_services.server.settings import Level, Recipient, ServerFile

_TYPES = {"green": NotifyType.SUCCESS, "red": NotifyType.FAILURE, "maintenance": NotifyType.INFO}
_VERDICTS: tuple[Level, ...] = ("green", "unknown", "yellow", "red")
_SMS_LIKE = 300
"""No whole alert fits a service that takes only so many letters."""


class Channel:
    def __init__(self, file: ServerFile, number: int, place: int | None, address: Address) -> None:
        """`number` is its recipient's. `place` tells it from the other addresses of one URL."""
        recipient = file.recipients[number - 1]
        self.number = number
        self.scheme = recipient.url.get_secret_value().partition("://")[0]
        self.address = address.shown
        self.language = recipient.language or file.language
        self.name = f"recipient {number} ({self.scheme})" + (f", address {place}" if place else "")
        self.key = _key(address.identity, self.language)
        self.recipients: list[Recipient] = []
        self.report_readers: list[Recipient] = []
        """Those of them that get the monthly report."""
        self._everyone = file.recipients
        self._place = place
        self._is_mailbox = address.is_mail and not address.seems_a_phone
        self._longest: int = address.service.body_maxlen
        # Apprise paces a service by the wall clock, and would sleep for as long as that was set back.
        address.service.throttle = _wait_if_asked  # type: ignore[method-assign]
        self._pause_s: float = address.service.request_rate_per_sec
        self._free_at = 0.0
        self._apprise = Apprise([address.service])

    @cached_property
    def keys(self) -> set[str]:
        """With those of its whole URLs, under which the first release stored deliveries."""
        return {self.key, *(_key(recipient.url.get_secret_value(), self.language) for recipient in self.recipients)}

    @property
    def given_name(self) -> str | None:
        return next((one_line(recipient.name) for recipient in self.recipients if recipient.name), None)

    @property
    def who(self) -> str:
        """For any reader of the pages, so it holds no secret."""
        address = masked(self.address) or f"{self.scheme} #{self.number}" + (f".{self._place}" if self._place else "")
        if (name := self.given_name) is None:
            return address
        return f"{name} ({address})" if self._place else name

    @property
    def can_acknowledge(self) -> bool:
        return all(recipient.can_acknowledge for recipient in self.recipients)

    @property
    def takes_earthquake_reports(self) -> bool:
        asked = [one.earthquake_report for one in self.recipients if one.earthquake_report is not None]
        return not self.short_limit and (any(asked) if asked else self._is_mailbox)

    @property
    def short_limit(self) -> int | None:
        """How many letters it takes, if it gets the short form."""
        asked = [recipient.short for recipient in self.recipients if recipient.short is not None]
        is_short = any(asked) if asked else self._longest <= _SMS_LIKE
        return min(self._longest, SMS_LETTERS) if is_short else None

    @property
    def pause_left_s(self) -> float:
        """Until the service may be sent to again."""
        return max(0, self._free_at - time.monotonic())

    def takes(self, notice: Notice) -> bool:
        """At once, and not only if nobody answers."""
        if not (report := notice.report):
            return bool(self._takers(notice))
        if report.event is None:
            return self.takes_reports_of(report.building)
        return self.takes_earthquake_reports and any(one.is_concerned_with(report.building) for one in self.recipients)

    def wait_s(self, building_id: str, level: Level) -> float | None:
        """For how long such an alert must go unanswered before it is told. None if it does not take that level."""
        waits = [self._wait_s(one, building_id, level) for one in self.recipients if one.wants(building_id, level)]
        return min(waits, default=None)

    def takes_reports_of(self, building_id: str) -> bool:
        return not self.short_limit and any(one.is_concerned_with(building_id) for one in self.report_readers)

    def gathers(self, notice: Notice) -> bool:
        takers = self._takers(notice)
        return bool(takers) and all(is_small(notice, recipient.gather_below_intensity) for recipient in takers)

    def send(self, alert: Alert, about: Notice | None = None) -> bool:
        self._free_at = time.monotonic() + self._pause_s
        pdf, enclosure = None, about and about.report
        if enclosure and (content := enclosure.pdfs.get(self.language)):
            pdf = AttachMemory(content, f"{enclosure.building}-{enclosure.label}.pdf", "application/pdf")
        kind = _TYPES.get(alert.verdict, NotifyType.WARNING)
        if about and overrules_a_green(about.level, about.decision):  # a chat would show it in green
            kind = NotifyType.WARNING
        # Unless told that it is text, Apprise sends a mail body as raw HTML.
        return bool(self._apprise.notify(alert.body, alert.title, kind, body_format=NotifyFormat.TEXT, attach=pdf))

    def _takers(self, notice: Notice) -> list[Recipient]:
        building_id, levels = notice.building, {notice.level, *notice.also_to}
        if notice.tells_decision:  # it is news to whoever takes any verdict
            levels.update(_VERDICTS)
        return [
            one
            for one in self.recipients
            if any(one.wants(building_id, level) and not self._wait_s(one, building_id, level) for level in levels)
        ]

    def _wait_s(self, recipient: Recipient, building_id: str, level: Level) -> float:
        if recipient.after_minutes and recipient.after_minutes > first_tier(self._everyone, building_id, level):
            return 60 * recipient.after_minutes
        return 0


def first_tier(recipients: Sequence[Recipient], building_id: str, level: Level) -> float:
    """The `after_minutes` of those who are told at once, since nobody comes before them.

    A green is no reason to wake people who come after others for any verdict.
    """
    levels = _VERDICTS if level == "green" else (level,)
    takers = (one for one in recipients if any(one.wants(building_id, each) for each in levels))
    return min((one.after_minutes for one in takers), default=0)


def masked(address: str | None) -> str | None:
    """Pages and reports have many readers, and to some services a mail address is itself the key.

    >>> masked("manager@example.org"), masked("15550002222"), masked("15550002222@sms.example.org")
    ('ma…@example.org', '…2222', '…2222@sms.example.org')
    """
    if address is None:
        return None
    name, at, domain = address.partition("@")
    return f"…{name[-4:]}{at}{domain}" if name.lstrip("+").isdigit() else f"{name[:2]}…{at}{domain}"


def channels_of(file: ServerFile, buildings: Sequence[str] | None = None) -> list[Channel]:
    """An address that is named twice in one language is one channel."""
    channels: dict[str, Channel] = {}
    for number, recipient in enumerate(file.recipients, 1):
        if buildings is not None and (unknown := sorted(set(recipient.buildings or ()) - set(buildings))):
            raise HingewatchError(f"recipients[{number}].buildings: no building has the id {unknown[0]!r}")
        if not (addresses := addresses_in(recipient.url.get_secret_value())):
            raise HingewatchError(f"recipient number {number} is not a URL that Apprise knows, such as json://host/")
        for place, address in enumerate(addresses, 1):
            new = Channel(file, number, place if len(addresses) > 1 else None, address)
            channel = channels.setdefault(new.key, new)
            channel.recipients.append(recipient)
            for key in ("monthly_report", "earthquake_report"):
                if getattr(recipient, key) and (recipient.short or not address.is_mail):
                    raise HingewatchError(f"recipients[{number}].{key}: it goes only by mail, and never `short`")
            if _reads_reports(file, recipient, address):
                channel.report_readers.append(recipient)
    return list(channels.values())


def _reads_reports(file: ServerFile, recipient: Recipient, address: Address) -> bool:
    if recipient.monthly_report is not None:
        return recipient.monthly_report
    is_for_emergencies = recipient.levels is not None and set(recipient.levels) == {"red"}
    return file.monthly_report and address.is_mail and not (address.seems_a_phone or is_for_emergencies)


def _wait_if_asked(last_io: object = None, wait: float | None = None) -> None:
    """A service may name the date until which it is to be left alone."""
    time.sleep(min(max(wait or 0, 0), LONGEST_PAUSE_S))


def _key(identity: str, language: Language) -> str:
    return hashlib.sha256(f"{language} {identity}".encode()).hexdigest()
