"""MATLAB's .mat files: versions 4 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.files import MOST_BYTES, MOST_FILES
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.options import TableOptions
from hingewatch.records.formats.lab_signals import records_of
from hingewatch.records.formats.matlab_soundness import check_elements
from hingewatch.records.formats.variables import Name, Workspace
from hingewatch.records.record import Record

_VERSION_AT = 124
_VERSIONS_5, _VERSIONS_7_3 = (b"\0\x01IM", b"\x01\0MI"), (b"\0\x02IM", b"\x02\0MI")
# Its kind of number, rows, columns, whether it is complex, the length of its name, and the name.
_VERSION_4 = re.compile(
    rb"[\0\x01\x0a\x0b\x14\x1e\x28\x32\x33]\0\0\0.{8}[\0\x01]\0\0\0[\x02-\x40]\0\0\0[a-zA-Z]\w*\0", re.S
)
_DEEPEST = 8
_NUMBERS = re.compile(r"double|single|u?int\d+")

_Found = Iterator[tuple[Name, NDArray[Any] | list[str] | None]]
"""None stands for what cannot be read, such as a timetable."""


def is_matlab(content: bytes) -> bool:
    return content.startswith(_VERSIONS_5 + _VERSIONS_7_3, _VERSION_AT) or bool(_VERSION_4.match(content))


def read_matlab(content: bytes, file: str, options: TableOptions) -> list[Record]:
    is_hdf5 = content.startswith(_VERSIONS_7_3, _VERSION_AT)
    with warnings.catch_warnings(action="ignore"):
        found = dict(_of_hdf5(content, file) if is_hdf5 else _of_older(content))
    if len(found) > MOST_FILES:
        raise NoRecordsError(f"{file}: holds more than {MOST_FILES:,} variables; save the records by themselves")
    workspace = Workspace({name: value for name, value in found.items() if value is not None}, file, options)
    signals = workspace.signals()
    left_out = workspace.left_out + [".".join(name) for name, value in found.items() if value is None]
    if not signals:
        raise NoRecordsError(
            f"{file}: no variable has a time ({listed(left_out) or 'it holds no arrays'}). Give --rate, or save plain"
            " arrays of real numbers with a time vector `t` or a rate `fs`; timetables and other objects are not read"
        )
    return records_of(signals, file, workspace.remarks, left_out)


def _of_older(content: bytes) -> _Found:
    from scipy.io import loadmat

    if content.startswith(_VERSIONS_5, _VERSION_AT):
        check_elements(content)
    stream: Any = io.BytesIO(content)
    for name, value in loadmat(stream).items():
        if not name.startswith("__"):
            yield from _within((name,), value)


def _within(name: Name, value: Any) -> _Found:
    if type(value) is not np.ndarray or len(name) > _DEEPEST:
        yield name, None
    elif value.dtype.names:
        for own, struct in _elements(name, list(value.ravel(order="F"))):
            for field in value.dtype.names:
                yield from _within((*own, field), struct[field])
    elif value.dtype.kind == "O":
        yield from _of_cells([dict(_within(own, cell)) for own, cell in _elements(name, list(value.ravel("F")))], name)
    elif value.dtype.kind == "U":
        yield name, [str(text).strip() for text in value.ravel()]
    else:
        yield name, value if value.dtype.kind in "iuf" else None


def _elements(name: Name, items: list[Any]) -> list[tuple[Name, Any]]:
    """Of an array of structs or cells, numbered from 1."""
    if len(items) == 1:
        return [(name, items[0])]
    return [((*name[:-1], f"{name[-1]}_{number}"), item) for number, item in enumerate(items, 1)]


def _of_cells(cells: list[dict[Name, Any]], name: Name) -> _Found:
    """Cells that all hold text are one list, such as the channels' names."""
    values = [value for cell in cells for value in cell.values()]
    if len(values) == len(cells) and all(isinstance(value, list) for value in values):
        yield name, ["".join(texts) for texts in values]
    else:
        for cell in cells:
            yield from cell.items()


def _of_hdf5(content: bytes, file: str) -> _Found:
    try:
        import h5py
    except ImportError:
        raise HingewatchError(
            f'{file}: is a MATLAB 7.3 file, which needs the extra `matlab`: run pip install ".[matlab]" in'
            " Hingewatch's folder, or save it again with -v7"
        ) from None
    with h5py.File(io.BytesIO(content)) as root:
        yield from _Hdf5Walk(root).fields((), root)


class _Hdf5Walk:
    """Links and storage that lead to other files are never followed."""

    def __init__(self, root: Any) -> None:
        self._root = root
        self._bytes, self._nodes = 0, 0

    def fields(self, name: Name, group: Any) -> _Found:
        import h5py

        for field in group:
            if not field.startswith("#") and isinstance(group.get(field, getlink=True), h5py.HardLink):
                yield from self._node((*name, field), group[field])

    def _node(self, name: Name, node: Any, depth: int = 0) -> _Found:
        import h5py

        self._nodes += 1
        self._bytes += getattr(node, "nbytes", 0)
        if self._bytes > MOST_BYTES or self._nodes > MOST_FILES:
            raise ValueError(f"it unpacks to more than {MOST_FILES:,} variables or {MOST_BYTES / 1e6:,.0f} MB")
        stated = node.attrs.get("MATLAB_class", "")
        kind = stated.decode() if isinstance(stated, bytes) else str(stated)
        if len(name) + depth > _DEEPEST:
            yield name, None
        elif isinstance(node, h5py.Group):
            yield from self.fields(name, node) if kind in ("struct", "") else [(name, None)]
        elif node.external or node.is_virtual:
            yield name, None
        elif node.attrs.get("MATLAB_empty"):
            yield name, [""] if kind == "char" else np.empty(0)
        elif h5py.check_ref_dtype(node.dtype):
            yield from self._references(name, node, kind == "cell", depth + 1)
        elif kind == "char":
            yield name, ["".join(map(chr, row)).strip() for row in np.atleast_2d(node[()].T)]
        else:
            is_real = node.dtype.kind in "iuf" and (not kind or _NUMBERS.fullmatch(kind))
            yield name, np.asarray(node[()]).T if is_real else None  # MATLAB stores column by column

    def _references(self, name: Name, node: Any, is_cell: bool, depth: int) -> _Found:
        """They are the cells of a cell array, or else one field of each struct in an array."""
        targets = [self._root[reference] for reference in node[()].ravel()]
        if is_cell or len(name) == 1:
            yield from _of_cells([dict(self._node(own, cell, depth)) for own, cell in _elements(name, targets)], name)
        else:
            for struct, target in _elements(name[:-1], targets):
                yield from self._node((*struct, name[-1]), target, depth)
