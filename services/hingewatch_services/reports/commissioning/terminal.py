"""A commissioning on a terminal."""

from rich.console import Console
from rich.text import Text

from hingewatch_services.reports.commissioning.handover import Handover
from hingewatch_services.reports.sections import Section
from hingewatch_services.reports.terminal import number_table, plain_console, print_list

_COLOURS = {"sound": "blue", "faults": "magenta", "partly": "cyan", "too_still": "bright_black"}
"""Not those of a verdict: this says nothing of the building's safety."""


def print_handover(handover: Handover) -> None:
    console = plain_console()
    summary = handover.summary("en")
    badge = f" {summary.headline.upper()} ", f"bold reverse {_COLOURS[summary.outcome]}"
    console.print(Text.assemble(badge, " ", handover.building.name))
    console.print(summary.advice, style="bold")
    console.print(f"{summary.title}.")
    print_list(console, "To put right", [text for _, text in summary.faults])
    print_list(console, "Notes", summary.notes)
    for section in (handover.modes("en"), handover.sensors("en")):
        _print_table(console, section)
    if written := handover.written("en"):
        print_list(console, written.heading, written.notes)
        _print_table(console, Section("Stiffness, kN/mm", table=written.table))


def _print_table(console: Console, section: Section) -> None:
    if len(section.table) > 1:
        table = number_table(*(heading.replace(", ", "\n") for heading in section.table[0]))
        for row in section.table[1:]:
            table.add_row(*row)
        console.print(f"\n{section.heading}", style="bold")
        console.print(table)
