"""What every plot must have."""

import re

from hingewatch.basics.drawing.limit_lines import LIMIT_ID

_WITH_A_UNIT = re.compile(r", (mm|s|kN|kN·m|kN/mm)$|%|μ|^(Storey|Cycles|Times |Multiple |Ductility )")


def limits_in(axes):
    return [line for line in (*axes.lines, *axes.collections) if line.get_gid() == LIMIT_ID]


def assert_labelled(axes):
    for label in (axes.get_xlabel(), axes.get_ylabel()):
        assert _WITH_A_UNIT.search(label), label


def assert_complete(plot):
    assert plot.get_suptitle()
    assert plot.axes
    for axes in plot.axes:
        title = axes.get_title("left")
        assert title
        assert_labelled(axes)
        assert limits_in(axes) or title.startswith("Difference"), title
