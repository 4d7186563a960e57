"""Times the search program of LijunChang/Graph_Edit_Distance, which is built elsewhere."""

import re
import subprocess
from pathlib import Path

from benchmarks.support.sets import DataSet, write_gspan

MODES = ("LSa", "BMao")


def run(program: Path, data: DataSet, blobs: list[bytes], tau: int, mode: str) -> tuple[float, int]:
    """Return its milliseconds a query by its own clock, which leaves loading out, and its hits."""
    queries = data.places.work / f"{data.name}.queries.gspan"
    write_gspan(queries, blobs)
    arguments = ["-d", data.gspan_file, "-q", queries, "-m", "search", "-p", "astar"]
    output = subprocess.run(
        [program, *arguments, "-l", mode, "-t", str(tau)],
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    microseconds = int(re.search(r"Total time: ([\d,]+)", output)[1].replace(",", ""))
    return microseconds / 1000 / len(blobs), int(re.search(r"#matches: (\d+)", output)[1])
