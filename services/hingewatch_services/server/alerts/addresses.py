"""Taking an Apprise URL apart into its addresses. Apprise gives one outcome for them all, so a retry would repeat."""

import re
from dataclasses import dataclass
from typing import Any

from apprise import Apprise, AppriseAsset, NotifyBase
from apprise.plugins import url_to_dict
from apprise.utils.parse import is_email, parse_emails

_KEPT_WHOLE = {
    # Their targets are named in one post or ticket, which would be made once for each.
    *("NotifyDingTalk", "NotifyMastodon", "NotifyXMatters", "NotifyOpsgenie", "NotifyJira"),
    # A second connection under the same name would throw out the first.
    *("NotifyIRC", "NotifyMQTT", "NotifyAprs"),
}
_COPIES = ("cc", "bcc")
_PHONE = re.compile(r"\+?[\d(][\d\s().-]{5,}")
_WHOLE_HASH = AppriseAsset(storage_idlen=0)


@dataclass(frozen=True)
class Address:
    service: NotifyBase
    identity: str
    """The same wherever the address is named. It may hold secrets."""
    shown: str | None = None
    """A mail address or a phone number. Other targets, such as topics, may be secrets."""

    @property
    def is_mail(self) -> bool:
        """A few chats and callers take copies too, or ride on mail."""
        service = self.service
        is_mail_like = "cc" in service.template_args and service.attachment_support
        return bool(is_mail_like) and type(service).__name__ != "NotifyDeltaChat"

    @property
    def seems_a_phone(self) -> bool:
        """As a mail-to-SMS gateway's addresses do."""
        return bool(_PHONE.fullmatch((self.shown or "").partition("@")[0]))


def addresses_in(url: str) -> list[Address]:
    """There are none if Apprise does not know the URL."""
    whole = Apprise()
    if not whole.add(url):
        return []
    if len(whole) == 1:
        return _split(url, whole[0]) or [Address(whole[0], url)]
    addresses = []
    for number in range(len(whole)):  # Apprise takes several URLs in one text, too
        service = whole[number]
        addresses += _split(service.url(), service) or [Address(service, service.url())]
    return addresses


def _split(url: str, whole: NotifyBase) -> list[Address]:
    parsed = url_to_dict(url)
    if not parsed or type(whole).__name__ in _KEPT_WHOLE or "targets" not in whole.template_tokens:
        return []
    is_mail = "cc" in whole.template_args
    copies = [address for key in _COPIES for address in parse_emails(parsed.get(key))] if is_mail else []
    targets = _targets(parsed, is_mail=is_mail)
    if not targets and not copies:
        return []
    parsed |= {key: [] for key in _COPIES if is_mail}
    addresses = []
    for target in [*(targets or [""]), *copies]:  # with no target, mail goes to its sender
        if (service := _service(parsed, [target] if target else [])) is None:
            return []
        shown = _plain(target)
        # To other services an option may mean another way of reaching someone, such as a call for a text.
        options = [] if is_mail else sorted(item for item in parsed.get("qsd", {}).items() if item[0] != "to")
        account = type(service).__name__, service.url_id()
        addresses.append(Address(service, repr((account, shown or target, options)), shown))
    return addresses


def _targets(parsed: dict[str, Any], *, is_mail: bool) -> list[str]:
    given = parsed.get("targets") or []
    given = [given] if isinstance(given, str) else list(given)
    if not all(isinstance(target, str) for target in given):
        return []
    if is_mail and all("@" in target for target in given):
        return list(parse_emails(given))
    apart = [part.strip() for target in given for part in re.split("[,;]", target) if part.strip()]
    # To a few services a comma is part of one target.
    before, after = _service(parsed, given), _service(parsed, apart)
    return apart if before is not None and after is not None and before.url() == after.url() else given


def _service(parsed: dict[str, Any], targets: list[str]) -> NotifyBase | None:
    return Apprise.instantiate(parsed | {"targets": list(targets)}, asset=_WHOLE_HASH)


def _plain(target: str) -> str | None:
    if mail := is_email(target):
        return str(mail["full_email"]).lower()
    return re.sub(r"\D", "", target) if _PHONE.fullmatch(target.strip()) else None
