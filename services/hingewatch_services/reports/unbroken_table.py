"""A table for a terminal that is too narrow for it. Rich's own would split or cut its numbers."""

from copy import copy

from rich import table as rich_table
from rich.console import Console, ConsoleOptions, RenderResult
from rich.measure import Measurement

_ANY_WIDTH = 10_000

Widths = dict[int, int]
"""By the column's place in the whole table."""


class Table(rich_table.Table):
    """Cells wrap at their spaces. The columns that still have no room go below, with the rows' labels again."""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        room, unbounded = options.max_width, options.update_width(_ANY_WIDTH)
        if Measurement.get(console, unbounded, self).maximum <= room:
            yield from super().__rich_console__(console, options)
            return

        def fits(widths: Widths) -> bool:
            return Measurement.get(console, unbounded, self._empty_part(widths)).maximum <= room

        least: Widths = {}
        most: Widths = {}
        for at, column in enumerate(self.columns):
            cells = [Measurement.get(console, unbounded, cell) for cell in (column.header, *column.cells)]
            longest_word = max(cell.minimum for cell in cells)
            least[at] = min(longest_word, room // 2)  # so long a word is a name or a path, which may be folded
            most[at] = min(max(cell.maximum for cell in cells), room)

        labels = self._label_columns()
        parts = [list(labels)]
        for at in range(len(labels), len(self.columns)):
            if parts[-1] != labels and not fits({one: least[one] for one in (*parts[-1], at)}):
                parts.append(list(labels))
            parts[-1].append(at)

        for number, columns in enumerate(parts):
            widths = {at: most[at] for at in columns}
            while not fits(widths) and (can_wrap := [at for at in columns if widths[at] > least[at]]):
                widths[max(can_wrap, key=widths.__getitem__)] -= 1
            if number:
                yield ""
            yield from self._drawn_part(widths, console, options)

    def _label_columns(self) -> list[int]:
        """The first, and the second if it has no heading of its own."""
        is_continued = len(self.columns) > 1 and not self.columns[1].header
        return [0, 1] if is_continued else [0]

    def _empty_part(self, widths: Widths) -> "Table":
        part = copy(self)
        part.columns, part.rows = [], []
        for at, width in widths.items():
            part.add_column(self.columns[at].header, justify=self.columns[at].justify, overflow="fold", width=width)
        return part

    def _drawn_part(self, widths: Widths, console: Console, options: ConsoleOptions) -> RenderResult:
        part = self._empty_part(widths)
        for row, *cells in zip(self.rows, *(self.columns[at].cells for at in widths), strict=True):
            part.add_row(*cells, style=row.style, end_section=row.end_section)
        return rich_table.Table.__rich_console__(part, console, options)
