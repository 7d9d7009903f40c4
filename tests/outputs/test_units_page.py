"""`out/units.html`, in Chromium."""

import json
import shutil

import duckdb

from tests.budget.conftest import NAMES
from tests.outputs.programs import texts
from tests.support import fleetlife, query
from warehouse.outputs.lookup import page
from warehouse.project import Project
from warehouse.store.opening import open_warehouse

HOSTILE = '</script><!--<script><img src=x onerror="document.title=1">&amp;\u2028#?%'


def listed(browser):
    return texts(browser, "#rows td:first-child")


def search(browser, words):
    browser.call("Runtime.evaluate", expression="search.focus(); search.select()")
    browser.call("Input.insertText", text=words)
    return listed(browser)


def follow(browser, action):
    """Waits until the unit is shown."""
    wait = "new MutationObserver(done).observe(unit, { childList: true })"
    browser.evaluate(f"new Promise(done => {{ {wait}; {action} }})")


def test_search_and_sorting_agree_with_sql(browser, demo):
    assert browser.open(demo / "out" / "units.html") == ([], [])
    assert texts(browser, "#count") == ["The first 100 of 400 units"]
    assert search(browser, "trk-125") == ["TRK-125"]
    found = search(browser, "Kestrel airport")
    wanted = "FROM results.unit_summary WHERE make = 'Kestrel' AND depot = 'Airport Road'"
    dearest = query(
        demo, f"{wanted} ORDER BY coalesce(corrective_cost, 0) + coalesce(preventive_cost, 0) DESC"
    )
    assert sorted(found) == sorted(dearest["unit_id"])
    click = "document.querySelectorAll('th button')[4].click()"  # the cost
    browser.evaluate(click)
    assert listed(browser)[:10] == dearest["unit_id"].to_list()[:10]
    browser.evaluate(click)
    assert listed(browser)[-10:] == dearest["unit_id"].to_list()[9::-1]


def test_a_unit_shows_what_the_command_says(browser, demo):
    browser.open(demo / "out" / "units.html")
    name = query(demo, "SELECT unit_id FROM results.unit_outlook ORDER BY fleet DESC, unit_id DESC").item(
        0, 0
    )
    unit = json.loads(fleetlife("unit", name, "--project", demo, "--json").out)
    search(browser, name)
    follow(browser, "document.querySelector('#rows a').click()")
    assert texts(browser, "#unit h2") == [name]
    assert texts(browser, ".tiles strong")[0] == f"{unit['cost']:,.0f}"
    firsts = [str(year["year"]) for year in unit["years"]] + [order["date"] for order in unit["orders"]]
    assert texts(browser, "#unit td:first-child") == firsts


def test_users_text_stays_text_and_a_large_project_keeps_its_latest_orders(
    browser, named, tmp_path, monkeypatch
):
    shutil.copy(named / "fleet.duckdb", tmp_path)
    with duckdb.connect(tmp_path / "fleet.duckdb") as connection:
        connection.execute("UPDATE clean.work_orders SET description = ?", [HOSTILE])
        connection.execute('UPDATE clean.units SET "=depot" = ?', [HOSTILE])
    monkeypatch.setattr(page, "MOST_LINES", 5 * len(NAMES))
    with open_warehouse(Project(tmp_path)) as store:
        page.write_units_page(store, tmp_path / "units.html")
    assert browser.open(tmp_path / "units.html") == ([], [])
    assert sorted(listed(browser)) == sorted(NAMES)
    for place, name in enumerate(listed(browser)):
        follow(browser, f"document.querySelectorAll('#rows a')[{place}].click()")
        assert texts(browser, "#unit h2") == [name]
        assert texts(browser, "td.work") == [HOSTILE] * 5
        assert texts(browser, ".facts > span")[-1] == f"=depot{HOSTILE}"
    assert texts(browser, "#unit td:first-child")[-5] == "2024-10-15"
    assert texts(browser, "img, r, b") == []
    assert "latest orders" in texts(browser, "footer")[0]
