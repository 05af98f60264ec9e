"""What every command shows with --help, and does when nobody reads its output."""

import os
import re
import subprocess

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from hingewatch_services.cli import app
from support.files import write_case
from support.processes import EDGE, HINGEWATCH

PYTHONS_TYPES = re.compile(r"<[a-zA-Z][^<>]*>|[{}]|\b(TEXT|INTEGER|FLOAT|BOOLEAN)\b")


def every_command(command, words=()):
    yield words, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from every_command(inner, (*words, name))


COMMANDS = dict(every_command(get_command(app)))


def help_of(*words, columns=200):
    done = CliRunner().invoke(app, [*words, "--help"], env={"COLUMNS": str(columns)})
    assert done.exit_code == 0
    return done.output


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_help_explains_everything_and_shows_no_type(words):
    assert not PYTHONS_TYPES.search(help_of(*words))
    assert COMMANDS[words].help
    assert [parameter.name for parameter in COMMANDS[words].params if not parameter.help] == []


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_no_word_is_broken_at_80_columns(words):
    wide, narrow = (set(help_of(*words, columns=columns).replace("─", " ").split()) for columns in (400, 80))
    assert wide <= narrow


def test_long_choices_are_named_in_the_help():
    shown = " ".join(help_of("validate").split())
    assert "Give drift or displacement." in shown
    assert "or % or rad" in shown


def test_help_shows_what_to_type():
    shown = " ".join(help_of("assess").split())
    for part in ("[OPTIONS] BUILDING RECORD... ", "--language en|ja ", "s|ms|us|ns|min|h|d", "--json Put ", "tar.gz"):
        assert part in shown


def test_the_commands_are_grouped_by_who_uses_them():
    panels = dict(re.findall(r"─ For (.*?) ─+╮(.*?)╰", help_of(), re.S))
    users = {name: user for user, panel in panels.items() for name in re.findall(r"(?m)^│ (\S+)", panel)}
    assert users.keys() == COMMANDS[()].commands.keys()
    assert (users["commission"], users["account"]) == ("the installer", "the operator of the server")


@pytest.mark.parametrize("words", [(), ("run",), ("check",), ("resend",)])
def test_the_agents_help_shows_no_type(words):
    shown = subprocess.run([EDGE, *words, "--help"], capture_output=True, text=True, check=True).stdout
    assert "usage: hingewatch-edge" in shown
    assert not PYTHONS_TYPES.search(shown.replace("{run,check,resend}", ""))


def into_a_closed_pipe(*command, stream="stdout"):
    """The exit status, and what the other stream got."""
    reader, writer = os.pipe()
    os.close(reader)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | {stream: writer}
    done = subprocess.run([*map(str, command)], text=True, timeout=120, **streams)
    os.close(writer)
    return done.returncode, done.stderr or done.stdout or ""


@pytest.mark.parametrize("flags", [[], ["--json"], ["--help"]], ids=str)
def test_a_closed_pipe_ends_nothing_and_says_nothing(intact, tmp_path, flags):
    files = write_case(tmp_path, intact.building, intact.records)
    assert into_a_closed_pipe(HINGEWATCH, "assess", *files, *flags) == (0, "")
    (agent := tmp_path / "agent.toml").write_text(
        'building = "hq"\nnode = "F00"\nbroker = "mqtt://127.0.0.1:1"\nspool = "spool"\n[source]\nkind = "synthetic"\n'
    )
    assert into_a_closed_pipe(EDGE, "resend", agent, *flags) == (0, "")


@pytest.mark.parametrize("command", [(HINGEWATCH, "read"), (EDGE, "resend")], ids=["hub", "agent"])
def test_bad_input_keeps_its_status_when_nobody_reads_the_message(command, tmp_path):
    assert into_a_closed_pipe(*command, tmp_path / "absent", stream="stderr") == (2, "")
