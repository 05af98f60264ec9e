#!/bin/sh
# Sets this computer up as a Hingewatch node, with agent @@version. Run it with `sudo sh`, as often as you like.
# It holds the node's password, so delete it afterwards. `hingewatch provision` wrote it: do not edit it.

# The shell reads up to the closing brace before it runs anything, so a copy that was cut short does nothing.
{
set -eu
PATH=/usr/sbin:/usr/bin:/sbin:/bin

refuse() {
    echo "Nothing was changed. $1" >&2
    exit 2
}

[ "$(id -u)" = 0 ] || refuse "This needs root: run it with sudo."
# Not uname: the 32-bit Raspberry Pi OS boots a 64-bit kernel on a Pi 4.
[ "$(getconf LONG_BIT)" = 64 ] ||
    refuse "This system is 32-bit, and a node needs 64. Write the 64-bit Raspberry Pi OS to the card."
command -v apt-get >/dev/null || refuse "This system has no apt-get. A node needs Raspberry Pi OS, or Debian."
python=$(python3 -c 'import platform; print(platform.python_version())' 2>/dev/null) || python=none
if [ "$python" = none ] || dpkg --compare-versions "$python" lt @@least_python; then
    refuse "A node needs Python @@least_python or later, and this has $python. Use Raspberry Pi OS 12 (Bookworm) or later."
fi

unpacked=$(mktemp -d)
trap 'rm -rf "$unpacked"' EXIT
trap 'exit 130' INT TERM
# A dropped SSH connection must not leave the work half done.
trap '' HUP
cd "$unpacked"

printf %s @@agent_file >edge.toml

printf %s @@trusted >hub.pem

printf %s @@chrony >chrony.conf

base64 --decode >programs.zip <<'END_OF_PROGRAMS' || refuse "This file is damaged. Copy it again."
@@{programs}END_OF_PROGRAMS
python3 -m zipfile --extract programs.zip . 2>/dev/null || refuse "This file is damaged. Copy it again."

python3 -E -s -u -m node_setup </dev/null
}
