"""Times pulls of a demo project's orders from SQLite, whole and from a watermark, through to `clean`.

python -m benchmarks.databases [UNITS]
"""

import csv
import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.inputs import night

ENTRY = '[[sources]]\nkind = "work_orders"\ndatabase_env = "SHOP_URL"\nquery = "select * from orders"\n'
EDIT = "update orders set parts_cost = parts_cost + 1 where date = (select max(date) from orders)"


def fill(database: sqlite3.Connection, export: Path) -> None:
    with export.open(newline="", encoding="utf-8") as file:
        rows = csv.reader(file)
        names = next(rows)
        columns = ", ".join(name if name.endswith("_id") else f"{name} numeric" for name in names)
        database.execute(f"create table orders ({columns})")
        database.executemany(f"insert into orders values ({', '.join('?' * len(names))})", rows)
    database.commit()


def main(units: int = 2_000) -> None:
    with tempfile.TemporaryDirectory() as name, closing(sqlite3.connect(Path(name, "shop.db"))) as database:
        demo = Path(name, "demo")
        subprocess.run(
            [sys.executable, "-m", "flows", "demo", demo, "--units", str(units), "--no-run"], check=True
        )
        fill(database, demo / "inbox" / "work_orders.csv")
        os.environ["SHOP_URL"] = f"sqlite:///{name}/shop.db"
        for title, keys in (("Watermark", 'watermark = "date"'), ("Whole", "")):
            (folder := Path(name, title)).mkdir()
            (folder / "fleetlife.toml").write_text(ENTRY + keys)
            night(f"{title}: first night", folder)
            night(f"{title}: nothing new", folder)
            database.executescript(EDIT)
            night(f"{title}: a day's orders edited", folder)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
