"""Work that goes wrong, in a module that a worker can import."""

import os
import time


def die_the_first_time(marker):
    if not marker.exists():
        marker.touch()
        os._exit(1)
    return "done"


def hold_until_removed(marker):
    marker.touch()
    while marker.exists():
        time.sleep(0.1)
