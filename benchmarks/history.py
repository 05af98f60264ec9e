"""What a building's pages and lists cost with 50 events and with 5,000."""

import statistics
import tempfile
import time
from pathlib import Path

from support.files import write_case
from support.long_history import fill, lists_and_pages
from support.processes import serve
from support.simulated import simulate

COUNTS = 50, 5000


def milliseconds(served, path):
    began = time.perf_counter()
    served.get(path).raise_for_status()
    return 1e3 * (time.perf_counter() - began)


def main():
    case, costs = simulate(storeys=10, ductility=0.1, seed=2), {}
    for count in COUNTS:
        with tempfile.TemporaryDirectory() as folder:
            building, _ = write_case(Path(folder), case.building, case.records)
            fill(Path(folder) / "data", case, count)
            began = time.perf_counter()
            with serve(building, "--data", Path(folder) / "data") as served:
                print(f"{count} events: the server starts in {time.perf_counter() - began:.1f} s")
                for path in lists_and_pages(case.building.id):
                    costs.setdefault(path, []).append(statistics.median(milliseconds(served, path) for _ in range(7)))
    for path, (few, many) in costs.items():
        print(f"{path:60} {few:7.1f} ms {many:7.1f} ms")


if __name__ == "__main__":
    main()
