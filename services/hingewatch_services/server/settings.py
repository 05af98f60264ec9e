"""The server's settings: its optional file, and what the command line adds."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, SecretStr, field_validator

from hingewatch.basics.catalogue import Language
from hingewatch.basics.files import read_bytes
from hingewatch.basics.toml_files import Section, parse_toml, toml_text
from hingewatch.building.schema import Text
from hingewatch.building.values import AnyCase, Flag, Number, Positive
from hingewatch_edge.broker import Broker
from hingewatch_services.server.listening import LOOPBACK

Level = Literal["green", "unknown", "yellow", "red", "maintenance"]
GATHER_BELOW_INTENSITY = 3.5
"""Where JMA's class 4 begins, at which most people are startled."""
LONGEST_WAIT_MINUTES = 24 * 60
_WebAddress = Annotated[str, Field(pattern=r"^https?://[^\s/]\S*$")]


class Recipient(Section):
    url: SecretStr
    name: Annotated[Text, Field(max_length=80)] | None = None
    """Who is behind it, for the page that shows who was told and who answered."""
    buildings: Annotated[tuple[Text, ...], Field(min_length=1)] | None = None
    levels: Annotated[tuple[Annotated[Level, AnyCase], ...], Field(min_length=1)] | None = None
    language: Annotated[Language, AnyCase] | None = None
    short: Flag | None = None
    """Whether alerts are cut to one SMS. By default they are if the service takes no more."""
    gather_below_intensity: Annotated[Number, Field(ge=0, le=7)] = GATHER_BELOW_INTENSITY
    monthly_report: Flag | None = None
    """By default a mail address gets it, unless it seems to lead to a phone or to be kept for emergencies."""
    earthquake_report: Flag | None = None
    """By default a mail address gets the PDF of each earthquake that it is alerted to, unless it leads to a phone."""
    after_minutes: Annotated[Number, Field(ge=0, le=LONGEST_WAIT_MINUTES)] = 0
    """It is told only once an alert has gone unacknowledged for so long."""
    can_acknowledge: Flag = True
    """If false, its alerts have no link that acknowledges them: for a wide audience, or for a program."""

    def is_concerned_with(self, building: str) -> bool:
        """The server's own troubles, under an id that begins with `_`, concern every building."""
        return self.buildings is None or building in self.buildings or building.startswith("_")

    def wants(self, building: str, level: Level) -> bool:
        return self.is_concerned_with(building) and (self.levels is None or level in self.levels)


class Influx(Section):
    url: _WebAddress = Field(repr=False)
    token: SecretStr = SecretStr("")
    org: Text = "hingewatch"
    bucket: Text = "hingewatch"


class Tls(Section):
    certificate: Path
    key: Path


class MapTiles(Section):
    tiles: Annotated[str, Field(min_length=1, repr=False)]
    """An MBTiles file, a folder of z/x/y pictures, or a URL template, which may hold a key."""
    attribution: Text
    max_zoom: Annotated[int, Field(ge=0, le=22)] = 18
    """Of a URL template. A file or a folder shows its own."""

    @property
    def is_remote(self) -> bool:
        return "://" in self.tiles

    @field_validator("tiles")
    @classmethod
    def _check_template(cls, tiles: str) -> str:
        if "://" not in tiles:
            return tiles
        # The host goes into the page's Content-Security-Policy, so it may hold nothing else.
        if not re.fullmatch(r"https?://(\{s\}\.)?[A-Za-z0-9.-]+(:\d+)?/\S*", tiles):
            raise ValueError("expected a URL such as https://tiles.example.org/{z}/{x}/{y}.png")
        if set(re.findall(r"\{(.*?)\}", tiles)) - {"s", "r"} not in ({"z", "x", "y"}, {"z", "x", "-y"}):
            raise ValueError("expected {z}, {x} and {y} in the URL, and no other field but {s} and {r}")
        return tiles


class ServerFile(Section):
    public_url: _WebAddress | None = None
    language: Annotated[Language, AnyCase] = "en"
    database: SecretStr | None = None
    broker: SecretStr | None = None
    broker_ca_file: Path | None = None
    keep_quiet_days: Positive = 7
    repeat_red_minutes: Positive = 10
    maintenance_after_s: Positive = 45
    monthly_report: Flag = True
    """If false, only the recipients that ask for it get it."""
    watcher_url: _WebAddress | None = Field(None, repr=False)
    recipients: tuple[Recipient, ...] = ()
    influxdb: Influx | None = None
    tls: Tls | None = None
    map: MapTiles | None = None

    def outside_broker(self, url: str | None = None) -> Broker | None:
        """At that URL, or else the file's."""
        url = url or (self.broker.get_secret_value() if self.broker else None)
        if not url:
            return None
        return replace(Broker.parse(url), ca_file=str(self.broker_ca_file) if self.broker_ca_file else None)


def load_server_file(path: Path | None, notify: list[str] | None = None, database: str | None = None) -> ServerFile:
    text = toml_text(read_bytes(path), str(path)) if path else ""
    return parse_server_file(text, path or Path(), notify, database)


def parse_server_file(text: str, path: Path, notify: list[str] | None, database: str | None) -> ServerFile:
    """With the flags' values added, and its paths taken from its own folder."""
    file = parse_toml(ServerFile, text, str(path), secret=True) if text else ServerFile()
    changes: dict[str, object] = {"database": SecretStr(database)} if database else {}
    if file.broker_ca_file:
        changes["broker_ca_file"] = path.parent / file.broker_ca_file
    if file.tls:
        changes["tls"] = Tls(certificate=path.parent / file.tls.certificate, key=path.parent / file.tls.key)
    if file.map and not file.map.is_remote:
        changes["map"] = file.map.model_copy(update={"tiles": str(path.parent / file.map.tiles)})
    changes["recipients"] = (*file.recipients, *(Recipient(url=SecretStr(url)) for url in notify or ()))
    return file.model_copy(update=changes)


@dataclass(frozen=True)
class Settings:
    data: Path
    file: ServerFile = field(default_factory=ServerFile)
    broker: Broker | None = None
    broker_port: int | None = None
    host: str = LOOPBACK
    port: int = 0
    token: str | None = field(default=None, repr=False)
    scheduler: str | None = None
    share: tuple[int, int] | None = None
    """Which of how many, from 1."""
