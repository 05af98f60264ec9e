"""The engineer's decision as one page for the door."""

from hingewatch import Building
from hingewatch.basics.catalogue import LANGUAGES, Language, say
from hingewatch.basics.findings import Verdict
from hingewatch_services.reports.documents import typeset
from hingewatch_services.reports.formatting import local_time
from hingewatch_services.reports.wording import page_words
from hingewatch_services.server.ledger.occupancy import Occupancy

_MOST_LINES = 12


def door_notice(
    building: Building, occupancy: Occupancy, verdict: Verdict, language: Language, now: float
) -> dict[str, str]:
    t, decision = page_words(language, building), occupancy.decision
    other = next(one for one in LANGUAGES if one != language)
    lines = [" ".join(line.split()) for line in (occupancy.conditions or "").splitlines() if line.strip()]
    labels = ("heading", "conditions", "notice_who", "notice_when", "notice_measured", "notice_sign")
    return {key: t(f"occupancy.{key}") for key in (*labels, "notice_unofficial")} | {
        "language": language,
        "decision": decision,
        "name": " ".join(building.name.split()),
        "address": " ".join((building.address or "").split()),
        "word": t(f"occupancy.{decision}"),
        "other_word": say(f"occupancy.{decision}", other),
        "means": t("occupancy.notice_open_if" if lines and decision == "open" else f"occupancy.means_{decision}"),
        "terms": ("\n" if len(lines) <= _MOST_LINES else " / ").join(lines),
        "who": " ".join(occupancy.who.split()),
        "when": local_time(building.time_zone, occupancy.when),
        "measured": t(f"occupancy.notice_{verdict}"),
        "until": t("occupancy.notice_until_closed" if decision == "closed" else "occupancy.notice_until"),
        "printed": t("occupancy.notice_printed", entry=occupancy.entry, time=local_time(building.time_zone, now)),
    }


def typeset_notice(content: dict[str, str]) -> bytes:
    return typeset("notice.typ", content)
