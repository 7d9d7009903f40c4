"""Writes the warehouse that later releases must open: `python -m tests.operations.make_fixture`.

Run it when the format number goes up. The fixture of a released format is never made again.
`with-history.duckdb.xz` is of commit 3b62096: three vans as of 30 September 2023, with the budget frozen.
"""

import lzma
import tempfile
from pathlib import Path

from tests.operations.helpers import tiny_project, write
from tests.support import run
from warehouse.store.migrations import current_format

FIXTURES = Path(__file__).with_name("fixtures")


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = run(tiny_project(Path(name)))
        write(folder, "CREATE TABLE results.targets AS SELECT 5 AS target")
        FIXTURES.mkdir(exist_ok=True)
        target = FIXTURES / f"format-{current_format()}.duckdb.xz"
        target.write_bytes(lzma.compress((folder / "fleet.duckdb").read_bytes()))
        print(f"Wrote {target}: {target.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
