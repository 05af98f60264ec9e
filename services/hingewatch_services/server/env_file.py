"""`server.env`: the variables that systemd or Compose gives the server. It lies beside the settings file."""

import re
from pathlib import Path

from hingewatch.basics.files import read_bytes
from hingewatch.basics.toml_files import toml_text

ENV_FILE = "server.env"
TOKEN = "HINGEWATCH_TOKEN"
ASSIGNMENT = re.compile(r"(?m)^[ \t]*(?:export )?(\w+)[ \t]*=(.*)$")
"""Its groups are the name, and the value as it is written."""
_QUOTED = re.compile(r"""\s*(["'])(.*?)\1\s*(?:#.*)?""")
_COMMENT = re.compile(r"\s#.*")


def read_variables(file: Path) -> dict[str, str]:
    """No file has no variables. Of two lines for one name the last counts, as it does for systemd."""
    text = toml_text(read_bytes(file), str(file)) if file.exists() else ""
    return {name: _value(written) for name, written in ASSIGNMENT.findall(text)}


def _value(written: str) -> str:
    if quoted := _QUOTED.fullmatch(written):
        return quoted[2]
    return _COMMENT.sub("", written).strip()
