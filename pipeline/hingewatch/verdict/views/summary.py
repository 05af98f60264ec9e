"""An assessment at a glance: a few lines of text, or a card of HTML."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from hingewatch.basics.catalogue import Names, say, sentence
from hingewatch.basics.findings import Verdict
from hingewatch.verdict.results import StoreyResult

_MOST_PRINTED, _WIDTH = 3, 200
WITH_EARLIER = (
    "The reasons count earlier earthquakes too: a sway in them is the largest so far, and may be an earlier one's."
)
_COLOURS = {
    "green": "color:#fff;background:#1a7f37",
    "unknown": "color:#fff;background:#59636e",
    "yellow": "color:#000;background:#f2c200",
    "red": "color:#fff;background:#b3141c",
}
_COLUMNS: tuple[tuple[str, Callable[[StoreyResult], Any], str], ...] = (
    ("Peak drift", lambda storey: storey.peak_drift_mm, "{:.1f} mm"),
    ("Drift ratio", lambda storey: storey.peak_drift_ratio, "{:.2%}"),
    ("Residual drift", lambda storey: storey.residual_drift_mm, "{:z.1f} mm"),
    ("Ductility", lambda storey: storey.ductility, "{:.2f}"),
    ("Fatigue damage", lambda storey: storey.damage.estimate, "{:.0%}"),
    ("Capacity left so far", lambda storey: storey.residual_capacity, "{:.0f}%"),
)


@dataclass(frozen=True)
class Summary:
    building: str
    verdict: Verdict
    advice: str
    reasons: Sequence[str]
    warnings: Sequence[str]
    storeys: Sequence[StoreyResult]
    worst: StoreyResult | None
    names: Names
    counts_earlier: bool

    def as_text(self) -> str:
        lines = [f"{self.verdict.upper()}: {self.building}. {self.advice}"]
        if self.worst and self.worst.peak_drift_mm is not None:
            figures = ", ".join(f"{heading.lower()} {text}" for heading, text in _figures(self.worst).items())
            lines.append(f"Worst: {self._place(self.worst)}. In this earthquake: {figures}.")
        if self.counts_earlier:
            lines.append(WITH_EARLIER)
        lines += _first_few("Why", self.reasons, "reasons") + _first_few("Warning", self.warnings, "warnings")
        return "\n".join(lines)

    def as_html(self) -> str:
        parts = [
            f"<p>{_badge(self.verdict)} <b>{escape(self.building)}</b></p><p>{escape(self.advice)}</p>",
            _bullets("Why", self.reasons),
            f"<p>{escape(WITH_EARLIER)}</p>" if self.counts_earlier else "",
            _bullets("Warnings", self.warnings),
            self._table(),
            f"<p><small>{escape(say('terms.not_watched'))}</small></p>",
        ]
        return f"<div>{''.join(parts)}</div>"

    def _table(self) -> str:
        top_first = sorted(self.storeys, key=lambda storey: (storey.direction, -storey.storey))
        headings = [name for name, value, _ in _COLUMNS if any(value(storey) is not None for storey in top_first)]
        rows = [_row("th", ["Storey", "State so far", *headings])]
        for storey in top_first:
            figures = (_figures(storey).get(heading, "–") for heading in headings)
            rows.append(_row("td", [escape(sentence(self._place(storey))), _badge(storey.verdict), *figures]))
        return f"<p><b>This earthquake, by storey</b></p><table>{''.join(rows)}</table>"

    def _place(self, storey: StoreyResult) -> str:
        place = say("terms.place", "en", self.names, storey=storey.storey, direction=storey.direction)
        return f"{place}, inferred" if storey.inferred else place


def _figures(storey: StoreyResult) -> dict[str, str]:
    return {heading: form.format(value(storey)) for heading, value, form in _COLUMNS if value(storey) is not None}


def _first_few(heading: str, sentences: Sequence[str], field: str) -> list[str]:
    lines = [f"{heading}: {textwrap.shorten(one, _WIDTH, placeholder=' …')}" for one in sentences[:_MOST_PRINTED]]
    if len(sentences) > _MOST_PRINTED:
        lines[-1] += f" (And {len(sentences) - _MOST_PRINTED} more in .{field}.)"
    return lines


def _badge(verdict: Verdict) -> str:
    style = f"{_COLOURS[verdict]};padding:1px 6px;border-radius:3px;font-weight:bold"
    return f'<span style="{style}">{verdict.upper()}</span>'


def _bullets(heading: str, sentences: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(one)}</li>" for one in sentences)
    return f"<p><b>{heading}</b></p><ul>{items}</ul>" if items else ""


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"
