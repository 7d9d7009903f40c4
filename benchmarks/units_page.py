"""Times the page of units of projects that have been run: writing it, and using it in Chromium.

python -m benchmarks.units_page DIR [DIR...]
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.browser import headless
from warehouse.outputs.lookup.page import write_units_page
from warehouse.project import Project
from warehouse.store.opening import open_warehouse

USES = {
    "search": "search.value = '1 a'; search.oninput()",
    "sort by id": "search.value = ''; document.querySelector('th button').click()",
    "one unit": "location.hash = link(everyone.at(-1)); await route()",
}


def _spent(browser):
    """Seconds so far: of CPU in the page's process, and on the clock."""
    metrics = {each["name"]: each["value"] for each in browser.call("Performance.getMetrics")["metrics"]}
    return metrics["ProcessTime"], time.perf_counter()


def _use(browser, page):
    start = time.perf_counter()
    browser.call("Performance.enable")
    browser.open(page)
    cpu, clock = _spent(browser)
    print(f"  {browser.evaluate('everyone.length'):,} units open: {clock - start:.2f} s, {cpu:.2f} s of CPU")
    for use, script in USES.items():
        cpu, clock = _spent(browser)
        browser.evaluate(f"(async () => {{ {script}; await new Promise(requestAnimationFrame) }})()")
        after = _spent(browser)
        print(f"  {use}: {after[1] - clock:.2f} s, {after[0] - cpu:.2f} s of CPU")


def main() -> None:
    for name in sys.argv[1:]:
        with (
            open_warehouse(Project(Path(name))) as store,
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        ):
            page, start = Path(scratch, "units.html"), time.process_time()
            write_units_page(store, page)
            spent = time.process_time() - start
            print(f"{name}: written in {spent:.1f} s of CPU, {page.stat().st_size / 1e6:.1f} MB")
            with headless(
                shutil.which("chromium") or "chromium-browser", Path(scratch, "profile")
            ) as browser:
                _use(browser, page)


if __name__ == "__main__":
    main()
