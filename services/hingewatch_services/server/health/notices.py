"""The words of maintenance alerts."""

import textwrap
from collections.abc import Iterable, Sequence
from urllib.parse import urlsplit

from hingewatch import Building
from hingewatch.basics.catalogue import Language, runs, say, sentence
from hingewatch_edge.check_outcomes import Outcome
from hingewatch_services.server.alerts.notice import Notice, in_each_language, one_line
from hingewatch_services.server.health.phrases import MOST_NAMED

_LONGEST_DETAIL = 300


def of_sensors(building: Building, problems: Iterable[tuple[int, str]], url: str) -> Notice:
    name = one_line(building.name)
    link = f"{url}/buildings/{building.id}/sensors"
    floors: dict[str, list[int]] = {}
    for floor, problem in sorted(problems):
        floors.setdefault(problem, []).append(floor)

    def words(language: Language) -> tuple[str, list[str]]:
        listed = [
            sentence(say("maintenance.sensor_problem", language, building.names, floors=runs(on), problem=problem))
            for problem, on in floors.items()
        ]
        lines = [say("maintenance.maintenance", language, name=name), *listed, link]
        return say("maintenance.maintenance_title", language, name=name), lines

    return Notice(building.id, "maintenance", in_each_language("maintenance", words), name, link, building.time_zone)


def of_removal(building: Building, url: str) -> Notice:
    name = one_line(building.name)

    def words(language: Language) -> tuple[str, list[str]]:
        title, line = (say(f"maintenance.{key}", language, name=name) for key in ("maintenance_title", "removed"))
        return title, [line, url]

    return Notice(building.id, "maintenance", in_each_language("maintenance", words), name, url, building.time_zone)


def of_the_server(subject: str, failures: Sequence[Outcome], url: str) -> Notice:
    """What each check found is quoted in English, as `doctor` shows it."""
    name = urlsplit(url).netloc.rpartition("@")[2]
    found: dict[str, list[str]] = {}
    for failure in failures:
        found.setdefault(failure.name, []).append(textwrap.shorten(one_line(failure.found), _LONGEST_DETAIL))

    def words(language: Language) -> tuple[str, list[str]]:
        lines = [say("maintenance.server", language, name=name)]
        for check, details in found.items():
            lines += [say(f"maintenance.server_{check}", language), *(f"- {one}" for one in details[:MOST_NAMED])]
        return say("maintenance.server_title", language, name=name), [*lines, say("maintenance.doctor", language), url]

    return Notice(subject, "maintenance", in_each_language("maintenance", words), name, url)
