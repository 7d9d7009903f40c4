import base64
import re

import duckdb
import numpy as np
import polars as pl
import pytest

from models.wording import number
from tests import support
from tests.budget.conftest import NAMES, monthly_orders
from tests.outputs.programs import texts
from tests.support import query, value
from warehouse.outputs.report import axes, fleets, groups, svg
from warehouse.outputs.run_facts import RunFacts
from warehouse.project import Project
from warehouse.store.database import Store
from warehouse.store.opening import open_warehouse
from warehouse.tables.rates import GROUP_EFFECTS


def report(folder):
    return folder / "out" / "report.html"


def sections(folder):
    with open_warehouse(Project(folder)) as store:
        return {
            section.name: section
            for section in fleets.fleet_sections(store, RunFacts.read(store), lambda name: 0)[1]
        }


def test_the_browser_would_notice_a_request_and_an_error(browser, tmp_path):
    page = tmp_path / "faulty.html"
    page.write_text('<img src="missing.png"><svg><path d="M nan"/></svg>')
    asked, said = browser.open(page)
    assert asked == [(tmp_path / "missing.png").as_uri()]
    assert any("<path>" in entry["entry"]["text"] for entry in said)


@pytest.mark.parametrize("name", ["demo", "named", "excavators", "awkward"])
def test_it_opens_with_no_request_and_no_error(name, browser, request, case):
    folder = request.getfixturevalue(name) if name in ("demo", "named") else case(name)
    assert browser.open(report(folder)) == ([], [])
    assert texts(browser, ".topics h3")[:6] == [
        "What saves most",
        "What changed",
        "What is getting worse",
        "What to order",
        "What to retire",
        "How far to trust it",
    ]
    assert len(texts(browser, "figure > svg")) == len(texts(browser, "figcaption .lead")) > 3
    assert not re.search(r"\b(None(?! of)|nan|inf)\b", browser.evaluate("document.body.textContent"))
    assert fleets.FAULT not in browser.evaluate("document.body.textContent")
    assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_it_opens_with_the_largest_savings_and_their_total(browser, demo):
    browser.open(report(demo))
    *shown, total = (
        int(text.replace(",", "")) for text in texts(browser, ".topic:first-child td.n:last-child")
    )
    assert total == round(value(demo, "SELECT sum(present_value) FROM results.actions"))
    assert sum(shown) == pytest.approx(total, abs=len(shown))
    assert shown[:-1] == sorted(shown[:-1], reverse=True)
    assert "older units fail" not in texts(browser, ".topics")[0]


def test_the_papers_tables_quote_the_warehouse(demo):
    tables = sections(demo)["trainer aircraft"].tables
    part, _, pieces, *_ = tables["The dearest parts"].rows[0]
    used = "SELECT sum(quantity) FROM results.order_lines WHERE part_id = ? AND kind <> 'other'"
    assert pieces == f"{value(demo, used, part):,.0f}"
    year = "SELECT year FROM results.replacement_rules WHERE component = 'airframe' AND rule = 'failures'"
    assert tables["Rules of thumb"].rows[1][::2] == ("airframe", f"In year {value(demo, year)} of service")


@pytest.mark.parametrize(
    ("ratio", "lower", "upper", "said"),
    [
        (1.25, 1.1, 1.4, "make A costs 20% less to keep than B"),
        (0.7, 0.6, 0.8, "make B costs 30% less to keep than A"),
        (1.25, 0.9, 1.6, "no group is clearly cheaper"),
    ],
)
def test_the_cheaper_make_is_named_only_when_it_is_clear(ratio, lower, upper, said):
    store = Store(duckdb.connect())
    store.execute(";".join(["CREATE SCHEMA results", *GROUP_EFFECTS.ddl()]))
    key = {"fleet": "F", "component": "(all)", "measure": "cost", "attribute": "make", "units": 9}
    other = {"value": "B", "ratio": ratio, "lower": lower, "upper": upper, "is_reference": False}
    reference = {"value": "A", "ratio": 1, "is_reference": True}
    store.append(GROUP_EFFECTS, GROUP_EFFECTS.frame([key | reference, key | other]))
    assert said in groups.cheaper_to_keep(store).lead


def test_names_stay_text(browser, named):
    browser.open(report(named))
    assert sorted(texts(browser, "summary h3")) == sorted(NAMES)
    assert (
        browser.evaluate(
            "document.querySelectorAll('script, r, .tiles b, a:not([href^=\"#\"], [href^=units])').length"
        )
        == 0
    )
    assert texts(browser, ".tiles strong")[0].startswith("<b>€")


def test_the_demo_prints_on_a_few_pages_and_is_labelled(browser, demo):
    browser.open(report(demo))
    assert "Synthetic" in texts(browser, "header")[0]
    pages = re.findall(rb"/Type\s*/Page\b", base64.b64decode(browser.call("Page.printToPDF")["data"]))
    assert 6 <= len(pages) <= 15


def test_a_fleet_with_full_records_has_every_picture_and_quotes_the_warehouse(demo):
    pictures = {
        picture.title.partition(":")[0]: picture for picture in sections(demo)["trainer aircraft"].pictures
    }
    assert set(pictures) >= {
        "Failures per unit (MCF)",
        "Repair rate",
        "Availability by age",
        "Failures, past and forecast",
        "Cost per hour and economic life",
        "Repair limits",
        "When to replace",
        "Spares",
        "Waiting for parts",
        "Probability plot",
        "Budget",
    }
    life = value(demo, "SELECT life FROM results.economic_life WHERE fleet = 'trainer aircraft'")
    assert f"retired at {number(life)} hours" in pictures["Cost per hour and economic life"].conclusion


def test_past_years_are_drawn_over_the_same_months_as_their_backtests(demo):
    (chart,) = [
        picture.chart for picture in sections(demo)["delivery trucks"].pictures if "forecast" in picture.title
    ]
    drawn = {round((left + right) / 2): top for left, right, _, top in chart.layers[0].points}
    tried = query(
        demo,
        "SELECT DISTINCT year(origin) + 1, actual FROM results.backtest WHERE fleet = 'delivery "
        "trucks' AND component = '(all)'",
    )
    assert tried.height > 5
    assert {year: drawn[year] for year, _ in tried.rows()} == pytest.approx(dict(tried.rows()), abs=2)


def test_what_cannot_be_drawn_is_named_with_its_reason(demo):
    missing = {picture.title: picture.conclusion for picture in sections(demo)["standby generators"].missing}
    assert "economic life" in missing["Repair limits"]


def test_a_fault_in_one_picture_is_reported_and_spares_the_rest(demo, monkeypatch):
    monkeypatch.setattr(fleets, "life_pictures", lambda fleet: 1 / 0)
    section = sections(demo)["wheel loaders"]
    assert any(fleets.FAULT in picture.conclusion for picture in section.missing)
    assert {"Repair rate", "Budget"} <= {picture.title for picture in section.pictures}


def test_odd_records_are_drawn_without_a_fault(tmp_path):
    orders = pl.concat(
        [
            monthly_orders("credits", "C", 30, -500.0),
            monthly_orders("credits", "D", 30, 5.0),
            monthly_orders("huge", "H", 30, 9e10),
            monthly_orders("stopped", "S", 8, 50.0),
            monthly_orders("free", "F", 30, 1.0).with_columns(total_cost=0.0),
            monthly_orders("once", "O", 30, 1.0).tail(1),
        ]
    )
    histories = "fleet,unit_id,age,event,cost\nundated,1,0,failure,5\nundated,1,9,end,\nunused,1,0,end,\n"
    settings = "[defaults]\ninflation = -0.2\nburn_in = 100\nhorizon_years = 1\nannual_usage = 300"
    support.run(support.write_project(tmp_path, settings, work_orders=orders, histories=histories))
    assert fleets.FAULT not in report(tmp_path).read_text(encoding="utf-8")
    assert (
        value(
            tmp_path, "SELECT max(amount) FROM results.budget WHERE fleet = 'credits' AND fiscal_year = 2021"
        )
        == 0
    )


def test_repairs_of_a_system_are_not_an_order_for_systems(case):
    assert "The records name no parts" in report(case("excavators")).read_text(encoding="utf-8")


@pytest.mark.long
def test_50_fleets_and_2000_series_stay_small_and_folded(tmp_path):
    random, size = np.random.default_rng(1), 30_000
    unit = random.integers(0, 250, size)
    failures = pl.DataFrame(
        {
            "unit_id": unit,
            "fleet": unit % 50,
            "component": random.integers(0, 40, size),
            "age": random.uniform(1, 900, size),
            "event": "failure",
        }
    )
    page = report(support.run(support.write_project(tmp_path, histories=failures))).read_text(
        encoding="utf-8"
    )
    assert value(tmp_path, "SELECT count(*) FROM results.trends") == 2050
    assert len(page.encode()) < 10_000_000
    assert (page.count('<details class="fleet" open>'), page.count('<details class="fleet">')) == (1, 49)


def test_a_project_without_records_still_gets_both_files(tmp_path):
    support.run(support.write_project(tmp_path, work_orders="unit_id,date\n"))
    assert "No records have been loaded" in report(tmp_path).read_text(encoding="utf-8")
    assert (tmp_path / "out" / "budget.xlsx").exists()


@pytest.mark.parametrize("values", [[0.00042], [7], [-30, 1e9], [None, float("nan")], [-5]])
def test_an_axis_holds_its_values_on_round_ticks(values):
    axis = axes.amounts("", values)
    known = [value for value in values if value is not None and value == value]
    assert axis.low <= min([0, *known]) <= max([0, *known]) <= axis.high
    assert 2 <= len({text for _, text in axis.ticks}) == len(axis.ticks) <= 8


def test_a_point_is_drawn_where_its_axes_say():
    chart = svg.Chart(
        axes.amounts("", [10]), axes.amounts("", [100]), [svg.dots([0, 5, 7], [100, 25, None], "main")]
    )
    assert 'd="M0.0 0.0h0M219.0 126.0h0"' in chart.svg("")
