"""Times the workbook and the report of projects that have been run.

python -m benchmarks.outputs DIR [DIR...]
"""

import sys
import tempfile
import time
from pathlib import Path

from warehouse.outputs.report.writing import write_report
from warehouse.outputs.workbook.writing import write_workbook
from warehouse.project import Project
from warehouse.store.opening import open_warehouse


def main() -> None:
    for name in sys.argv[1:]:
        with open_warehouse(Project(Path(name))) as store, tempfile.TemporaryDirectory() as scratch:
            out, start = Path(scratch), time.process_time()
            write_workbook(store, out)
            middle = time.process_time()
            write_report(store, out / "report.html", lambda fleet: 0)
            seconds = {"budget.xlsx": middle - start, "report.html": time.process_time() - middle}
            for file, spent in seconds.items():
                print(f"{name}: {file}, {spent:.2f} s of CPU, {(out / file).stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
