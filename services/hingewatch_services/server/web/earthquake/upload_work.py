"""Assessing an uploaded form. All of it runs on a worker, since even taking the form apart is work."""

import asyncio
import logging
import sys
from collections.abc import AsyncGenerator
from dataclasses import dataclass

from starlette.datastructures import FormData, Headers, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from hingewatch import HingewatchError, assess
from hingewatch.basics.tables.options import TableOptions
from hingewatch.building.loading import building_from
from hingewatch.records.reading import Reader
from hingewatch_services.reports.dossier import Dossier

_log = logging.getLogger(__name__)

OPTIONS = ("unit", "rate", "time_unit", "decimal", "encoding", "layout")
MOST_RESULT_BYTES = 300 * 10**6


@dataclass(frozen=True)
class Upload:
    content_type: str
    chunks: list[bytes]


class _InMemory(MultiPartParser):
    spool_max_size = sys.maxsize  # the disk is for the sensors' data


def assess_upload(upload: Upload) -> Dossier:
    try:
        dossier = _assess(asyncio.run(_form_of(upload)))
    except (HingewatchError, MemoryError):
        raise
    except Exception as error:
        _log.exception("an upload could not be assessed")
        raise HingewatchError("these files could not be assessed; the server's log has the cause") from error
    if dossier.histories_bytes > MOST_RESULT_BYTES:
        raise HingewatchError("the records are too long for the server to keep; `hingewatch assess` takes them")
    return dossier


async def _form_of(upload: Upload) -> FormData:
    async def chunks() -> AsyncGenerator[bytes, None]:
        while upload.chunks:
            yield upload.chunks.pop(0)

    try:
        return await _InMemory(Headers({"content-type": upload.content_type}), chunks()).parse()
    except (MultiPartException, ValueError) as error:
        raise HingewatchError(f"expected a form with a building file and records: {error}") from None


def _assess(form: FormData) -> Dossier:
    described = form.get("building")
    records = [file for file in form.getlist("records") if isinstance(file, UploadFile)]
    if not isinstance(described, UploadFile) or not records:
        raise HingewatchError("a building file and at least one record are needed")
    unit, rate, *rest = (str(form.get(option, "")).strip() or None for option in OPTIONS)
    try:
        options = TableOptions(float(rate) if rate else None, *rest)
    except ValueError:
        raise HingewatchError(f"--rate: expected samples a second, got {rate!r}") from None
    names = [file.filename or "unnamed" for file in (described, *records)]
    building, reader = building_from(described.file.read(), names[0]), Reader(unit, options)
    for file, name in zip(records, names[1:], strict=True):
        reader.take(file.file.read(), name)
    return Dossier(building, assess(building, reader.finish(", ".join(names[1:]))), tuple(names))
