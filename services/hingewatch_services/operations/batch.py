"""Assessing each subfolder that holds a building file and its records."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import hingewatch
from hingewatch import Assessment, HingewatchError, assess
from hingewatch.basics.catalogue import Names
from hingewatch.basics.files import read_bytes
from hingewatch.basics.tables.options import TableOptions
from hingewatch.building.loading import building_from
from hingewatch.records.reading import Reader, folder_contents
from hingewatch_services.server.store.folder import write_whole
from hingewatch_services.workers.dispatch import Workers

BUILDING_FILE = "building.toml"


@dataclass(frozen=True)
class _Case:
    """The files' contents, since a cluster's workers may not see the folder."""

    folder: str
    building: tuple[bytes, str]
    others: list[tuple[bytes, str]]
    unit: str | None
    options: TableOptions


class Batch:
    """Results are kept in the user's cache until every case has one, so that the next run resumes."""

    def __init__(self, folder: Path, unit: str | None, options: TableOptions) -> None:
        Reader(unit, options)  # a wrong option is no case's fault
        try:
            self._cases = sorted(path for own in folder.iterdir() if own.is_dir() for path in _building_files(own))
        except OSError as error:
            raise HingewatchError(f"{error.filename}: cannot be read as a folder: {error.strerror}") from error
        if not self._cases:
            raise HingewatchError(f"{folder}: has no subfolder that holds a {BUILDING_FILE}")
        self._unit, self._options = unit, options
        self.resumed: set[str] = set()
        self.names: dict[str, Names] = {}
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        self._kept = cache / "hingewatch" / _digest([os.fsencode(folder.resolve())])
        # A changed library or option must not be answered with an old result.
        sources = sorted(p for p in Path(hingewatch.__file__).parent.rglob("*") if p.suffix in (".py", ".toml"))
        self._setting = _digest([*(path.read_bytes() for path in sources), repr((unit, options)).encode()])

    def forget(self) -> None:
        shutil.rmtree(self._kept, ignore_errors=True)

    def run(self, workers: Workers) -> dict[str, Assessment | str]:
        """By subfolder, its assessment or what is wrong."""
        results: dict[str, Assessment | str] = {path.parent.name: "" for path in self._cases}
        for place, outcome in workers.each(lambda path: self._result(workers, path), self._cases):
            if isinstance(outcome, Exception) and not isinstance(outcome, HingewatchError):
                outcome = HingewatchError(f"an internal error: {outcome!r}")
            results[self._cases[place].parent.name] = outcome if isinstance(outcome, Assessment) else str(outcome)
        if all(isinstance(result, Assessment) for result in results.values()):
            self.forget()
        return results

    def _result(self, workers: Workers, path: Path) -> Assessment:
        others = [member for member in folder_contents(path.parent) if member[1] != str(path)]
        case = _Case(str(path.parent), (read_bytes(path), str(path)), others, self._unit, self._options)
        self.names[path.parent.name] = building_from(*case.building).names
        parts = (part for content, name in (case.building, *others) for part in (content, os.fsencode(name)))
        kept = self._kept / f"{_digest([self._setting.encode(), *parts])}.json"
        with suppress(OSError, ValueError):
            result = Assessment.model_validate_json(kept.read_bytes())
            self.resumed.add(path.parent.name)
            return result
        text = workers.run(_assess, case)
        with suppress(OSError):  # it would only be assessed again
            write_whole(kept, text.encode())
        return Assessment.model_validate_json(text)


def _building_files(folder: Path) -> Iterator[Path]:
    try:
        yield from [path for path in folder.iterdir() if path.name.lower() == BUILDING_FILE][:1]
    except OSError:  # reading it will name the cause, as that case's own error
        yield folder / BUILDING_FILE


def _digest(parts: list[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()[:32]


def _assess(case: _Case) -> str:
    building = building_from(*case.building)
    reader = Reader(case.unit, case.options)
    reader.take_all(iter(case.others), case.folder, depth=0)
    return assess(building, reader.finish(case.folder)).model_dump_json()
