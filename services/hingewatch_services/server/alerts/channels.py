"""The recipients' Apprise URLs. They hold secrets, so they are named by number and scheme, and stored as hashes."""

import hashlib
from collections.abc import Sequence

from apprise import Apprise, NotifyFormat, NotifyType

from hingewatch import HingewatchError
from hingewatch.basics.catalogue import Language
from hingewatch_services.server.alerts.notice import Alert
from hingewatch_services.server.settings import Level, Recipient, ServerFile

_TYPES = {"green": NotifyType.SUCCESS, "red": NotifyType.FAILURE, "maintenance": NotifyType.INFO}


class Channel:
    def __init__(self, number: int, url: str, language: Language) -> None:
        self.language, self.key = language, hashlib.sha256(f"{language} {url}".encode()).hexdigest()
        self.recipients: list[Recipient] = []
        self._apprise = Apprise()
        if not self._apprise.add(url):
            raise HingewatchError(f"recipient number {number} is not a URL that Apprise knows, such as json://host/")
        self.name = f"recipient {number} ({url.partition('://')[0]})"

    def wants(self, building: str, level: Level) -> bool:
        return any(recipient.wants(building, level) for recipient in self.recipients)

    def send(self, alert: Alert) -> bool:
        # Unless told that it is text, Apprise sends a mail body as raw HTML.
        kind = _TYPES.get(alert.verdict, NotifyType.WARNING)
        return bool(self._apprise.notify(alert.body, alert.title, kind, body_format=NotifyFormat.TEXT))


def channels_of(file: ServerFile, buildings: Sequence[str] | None = None) -> list[Channel]:
    """A URL that is listed twice in one language gets each alert once."""
    channels: dict[str, Channel] = {}
    for number, recipient in enumerate(file.recipients, 1):
        if buildings is not None and (unknown := sorted(set(recipient.buildings or ()) - set(buildings))):
            raise HingewatchError(f"recipients[{number}].buildings: no building has the id {unknown[0]!r}")
        channel = Channel(number, recipient.url.get_secret_value(), recipient.language or file.language)
        channels.setdefault(channel.key, channel).recipients.append(recipient)
    return list(channels.values())
