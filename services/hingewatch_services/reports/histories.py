"""Drift and shear against time, as CSV."""

import csv
import math
from typing import TextIO

import numpy as np

from hingewatch import Assessment
from hingewatch.verdict.views.tables import history_columns


def write_histories(assessment: Assessment, file: TextIO) -> None:
    """Time counts from the assessment's start. A drift that is not known is left empty."""
    columns = history_columns(assessment.histories)
    writer = csv.writer(file)
    writer.writerow(columns or ["time_s"])
    for row in np.array(list(columns.values())).T:
        writer.writerow("" if math.isnan(value) else f"{value:.8g}" for value in row.tolist())
