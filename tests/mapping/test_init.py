"""`fleetlife init` gives a project that runs unedited, and says what it assumed."""

import shutil
import string
import tomllib
import zipfile
from datetime import date
from decimal import Decimal

import polars as pl
import pytest
import xlsxwriter

from flows.settings.reading import load_settings
from tests.mapping.exports import COSTS, DAYS, EXPORTS, ROWS, cycle, frame, mapping, units
from tests.support import case_path, fleetlife, query, run, value
from transforms.inputs.parsing.rules import Sources

SHOP = frame(EXPORTS["fleetio"][1])
ROSTER = frame(EXPORTS["roster"][1])


def save(folder, name, rows):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(rows if isinstance(rows, str) else rows.write_csv(), encoding="utf-8")
    return path


def init(folder, *files):
    """The project and its settings."""
    outcome = fleetlife("init", folder / "project", *files)
    assert outcome.status == 0, outcome.err
    return folder / "project", tomllib.loads((folder / "project" / "fleetlife.toml").read_text("utf-8"))


def comments(project):
    return " ".join((project / "fleetlife.toml").read_text("utf-8").replace("\n#", " ").split())


def loaded(project):
    """Rows loaded and rejected."""
    run(project, through="clean")
    return query(project, "SELECT sum(rows_loaded)::INT, sum(rows_rejected)::INT FROM ops.files").row(0)


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    """Each usual export's settings, proposed alone, and one project that has loaded them all with those."""
    together, settings, entries = tmp_path_factory.mktemp("usual"), {}, []
    for letter, (name, (_, columns)) in zip(string.ascii_lowercase, EXPORTS.items(), strict=False):
        path = save(together / "inbox", f"export {letter}.csv", frame(columns))
        project, proposed = init(tmp_path_factory.mktemp("one"), path)
        settings[name] = proposed | {"file": path.name}
        entries.append((project / "fleetlife.toml").read_text("utf-8").partition("\n[[sources]]")[2])
    save(
        together, "fleetlife.toml", "".join(f'[[sources]]\nmode = "append"{entry}' for entry in entries)
    )  # several hold the same work
    return settings, run(together, through="clean")


@pytest.mark.parametrize("name", EXPORTS)
def test_the_usual_exports_are_mapped_and_load_whole(usual, name):
    (kind, columns), settings, project = EXPORTS[name], usual[0][name], usual[1]
    (source,) = settings["sources"]
    assert source["kind"] == kind
    assert {field: header for field, header in source["columns"].items() if header} == mapping(columns)
    assert value(project, "SELECT rows_loaded FROM ops.files WHERE file = ?", settings["file"]) == len(
        frame(columns)
    )
    if kind == "work_orders":
        sql = "SELECT date, total_cost::DOUBLE AS cost FROM clean.work_orders WHERE file = ? ORDER BY line"
        orders = query(project, sql, settings["file"])
        assert orders["date"].to_list() == DAYS
        assert orders["cost"].to_numpy() == pytest.approx(
            COSTS * (1000 if name == "korean" else 1), abs=0.011
        )


def test_words_are_understood_and_codes_are_not_guessed(tmp_path):
    codes = ["PM01", "PM02", "PM", "PM03 - Preventive", "Non-Scheduled", "Planned repair", "Accident", "Z*"]
    rows = SHOP.with_columns(pl.Series("Repair Priority Class", cycle(*codes)))
    project, settings = init(tmp_path, save(tmp_path, "orders.csv", rows))
    assert {kind: set(listed) for kind, listed in settings["sources"][0]["values"]["kind"].items()} == {
        "corrective": {"PM01", "PM02", "Non-Scheduled", "Planned repair", "Z[*]"},
        "preventive": {"PM", "PM03 - Preventive"},
        "other": {"Accident"},
    }
    assert "ASSUMED: kind is corrective for PM01, PM02, Z*." in comments(project)
    assert loaded(project) == (ROWS, 0)


def test_real_excavator_orders(tmp_path):
    project, settings = init(tmp_path, case_path("unmapped/excavators.csv"))
    assert "preventive" not in settings["sources"][0]["values"]["kind"]
    assert loaded(project) == (5484, 1)
    assert value(project, "SELECT count(DISTINCT unit_id) FROM clean.work_orders") == 5
    assert value(project, "SELECT sum(total_cost) FROM clean.work_orders") == Decimal("17506068.13")


def test_real_sap_orders_with_decoys_for_the_unit_date_and_cost(tmp_path):
    project, settings = init(tmp_path, case_path("unmapped/sap-orders.csv"))
    columns = settings["sources"][0]["columns"]
    assert [columns[field] for field in ("unit_id", "date", "total_cost")] == [
        "AssetID",
        "Work_Order_Basic_Start_Date",
        "Actual",
    ]
    assert '"Work_Order_Total_Actual_Cost" (counts up row by row)' in comments(project)
    assert settings["sources"][0]["values"]["kind"] == {"corrective": ["PM01"]}
    assert '"ACtStartDate" (38% filled)' in comments(project)
    assert loaded(project) == (499, 1)
    assert value(project, "SELECT date FROM clean.work_orders WHERE line = 2") == date(2001, 9, 13)


def test_real_fuel_card_readings(tmp_path):
    project, _ = init(tmp_path, case_path("unmapped/fuel-card-odometers.csv"))
    assert loaded(project) == (6570, 0)
    assert value(project, "SELECT count(DISTINCT unit_id) FROM clean.meter_readings") == 153


@pytest.mark.parametrize(
    ("today", "tomorrow"),
    [
        ("orders.csv", "orders (1).csv"),
        ("IW39_2024-03-05.CSV", "IW39_2024-03-06.CSV"),
        ("20240305 Werkstatt März.csv", "20240405 Werkstatt April.csv"),
        ("Service History March 2024.csv", "Service History April 2024.csv"),
        ("wo_2024-03-05T10-11-12.csv", "wo_2024-03-06T09-58-01.csv"),
        ("orders05Mar2024.csv", "orders06Apr2024.csv"),
        ("20240305.csv", "20240306.csv"),
        ("O'Brien's [old] \"#1\" *.csv", "O'Brien's [old] \"#1\" * 2.csv"),
        ("정비이력_2024년3월.csv", "정비이력_2024년4월.csv"),
    ],
)
def test_tomorrows_name_matches(tmp_path, today, tomorrow):
    project, _ = init(tmp_path, save(tmp_path, today, "Truck,Date\nT-1,2024-03-05\n"))
    (source,) = Sources(load_settings(project / "fleetlife.toml").sources).entries
    assert [source.matches([name]) for name in (today, tomorrow, "units.csv")] == [True, True, False]


def test_tomorrows_export_is_read_even_with_one_ambiguous_date(tmp_path):
    project, _ = init(tmp_path, save(tmp_path, "service 0706.csv", SHOP))
    save(
        project / "inbox",
        "service 0708.csv",
        SHOP.head(1).with_columns(pl.lit("07/08/2023").alias("Completed At")),
    )
    assert loaded(project) == (ROWS + 1, 0)
    assert value(project, "SELECT date FROM clean.work_orders WHERE file LIKE '%0708%'") == date(2023, 7, 8)


@pytest.mark.parametrize(
    "names", [("fleet.csv", "fleet list.csv"), ("export 1.csv", "export 2.csv"), ("a/x.csv", "b/x.csv")]
)
def test_unlike_files_with_like_names_each_get_their_entry(tmp_path, names):
    project, _ = init(tmp_path, save(tmp_path, names[0], SHOP), save(tmp_path, names[1], ROSTER))
    assert loaded(project) == (ROWS + 15, 0)
    assert value(project, "SELECT count(*) FROM clean.units") == 15


def test_overlapping_exports_are_one_source(tmp_path):
    save(tmp_path, "exports/old.csv", SHOP.head(80))
    save(tmp_path, "exports/newer.csv", SHOP.tail(80).rename(str.upper))
    project, settings = init(tmp_path, tmp_path / "exports")
    assert len(settings["sources"]) == 1
    assert loaded(project) == (ROWS, 0)


def test_a_workbook_with_a_sheet_for_each_year_a_roster_and_notes(tmp_path):
    sheets = {
        "Notes": pl.DataFrame({"Read me": ["a", "b"]}),
        "2022": SHOP.head(60),
        "2023": SHOP.tail(60),
        "List": ROSTER,
    }
    with xlsxwriter.Workbook(tmp_path / "fleet.xlsx") as book:
        for name, rows in sheets.items():
            rows.write_excel(book, name)
    project, settings = init(tmp_path, tmp_path / "fleet.xlsx")
    assert [(s.get("sheet"), s.get("kind")) for s in settings["sources"]] == [
        ("Notes", None),
        ("List", "units"),
        (None, "work_orders"),
    ]
    assert loaded(project) == (ROWS + 15, 0)


def test_the_files_within_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "night.zip", "w") as archive:
        archive.writestr("out/service.csv", SHOP.write_csv())
        archive.writestr("out/vehicles.csv", ROSTER.write_csv())
    assert loaded(init(tmp_path, tmp_path / "night.zip")[0]) == (ROWS + 15, 0)


def test_the_roster_is_read_by_the_id_that_the_orders_use(tmp_path):
    roster = ROSTER.with_columns(
        pl.Series("Asset #", units("{}", every=True)), Name=pl.Series(units(every=True))
    )
    _, settings = init(tmp_path, save(tmp_path, "service.csv", SHOP), save(tmp_path, "vehicles.csv", roster))
    assert [source["columns"]["unit_id"] for source in settings["sources"]] == ["Vehicle Name", "Name"]


def test_any_header_or_code_stays_text(tmp_path):
    header, code = 'Unit "No" \\ #\x7f\'', 'x"]\n[run]\nseed = 5\\'
    rows = SHOP.rename({"Vehicle Name": header, "Vendor": "a\rb\x01", "Tax": "^t.*$"})
    rows = rows.with_columns(pl.Series("Repair Priority Class", cycle(code, "Scheduled")))
    project, settings = init(tmp_path, save(tmp_path, "orders.csv", rows))
    assert "run" not in settings
    assert loaded(project) == (ROWS, 0)


def test_ambiguous_dates_and_numbers_are_marked_as_assumed(tmp_path):
    rows = 'Truck,Day,Cost\nA,01/02/2024,"1,250"\nA,01/03/2024,"2,100"\nB,01/04/2024,900\n'
    outcome = fleetlife("init", tmp_path / "project", save(tmp_path, "jobs.csv", rows))
    for told in (outcome.out, comments(tmp_path / "project")):
        assert "ASSUMED: dates such as 01/02/2024 are" in told
        assert "ASSUMED: 1,250 is 1250." in told
    assert loaded(tmp_path / "project") == (3, 0)


def test_a_total_repeated_on_each_line_counts_once(tmp_path):
    orders = frame(EXPORTS["french"][1])
    project, _ = init(tmp_path, save(tmp_path, "ot.csv", pl.concat([orders, orders.head(50)])))
    run(project, through="windows")
    assert float(value(project, "SELECT cost FROM results.fleets")) == pytest.approx(COSTS.sum())


@pytest.mark.parametrize(
    ("name", "clock"), [("telematics", "hours"), ("german", "km"), ("fuel card", None), ("maximo", None)]
)
def test_the_clock_is_what_the_meter_counts(usual, name, clock):
    assert usual[0][name]["defaults"].get("clock") == clock


def test_fuel_bills_and_a_ledger_are_not_failures(tmp_path):
    ledger = pl.DataFrame({"Month": DAYS, "GL": cycle("4100", "4200"), "Amount": COSTS})
    save(tmp_path / "project" / "inbox", "ledger.csv", ledger)
    bills = frame(EXPORTS["fuel card"][1]).drop("Previous Odometer", "Current Odometer")
    project, _ = init(tmp_path, save(tmp_path, "service.csv", SHOP), save(tmp_path, "wex.csv", bills))
    assert loaded(project) == (ROWS, 0)


def test_our_own_names_load_as_they_do_without_a_mapping(tmp_path):
    fleetlife("demo", tmp_path / "demo", "--units", 12, "--no-run")
    project, _ = init(tmp_path, tmp_path / "demo" / "inbox")
    assert loaded(project) == loaded(tmp_path / "demo")
    for table in ("work_orders", "units", "meter_readings", "parts", "part_issues"):
        assert query(project, f"FROM clean.{table}").equals(query(tmp_path / "demo", f"FROM clean.{table}"))


def test_an_export_with_no_rows_yet_is_mapped_by_its_headers(tmp_path):
    _, settings = init(tmp_path, save(tmp_path, "export.csv", frame(EXPORTS["french"][1]).clear()))
    assert settings["sources"][0]["columns"] == mapping(EXPORTS["french"][1])


def test_a_code_page_is_written_down_with_a_sample_of_its_text(tmp_path):
    (tmp_path / "export.csv").write_bytes(
        frame(EXPORTS["korean"][1]).write_csv(separator=";").encode("cp949")
    )
    project, _ = init(tmp_path, tmp_path / "export.csv")
    assert 'ASSUMED: the text is in cp949, which reads "차량번호"' in comments(project)
    assert loaded(project) == (ROWS, 0)


def test_issues_that_the_store_writes_as_negative_are_demand(tmp_path):
    log = frame(EXPORTS["store log"][1]).with_columns(pl.Series("Qty", cycle("2-", "4-", "1")))
    project = run(init(tmp_path, save(tmp_path, "MB51.csv", log))[0], through="clean")
    assert value(project, "SELECT sum(quantity) FROM clean.part_issues") == 5 * ROWS / 3


@pytest.mark.parametrize("second", ["Description", "Description 4"])
def test_the_first_of_two_like_headers_is_read(tmp_path, second):
    rows = f"Truck,Date,Description,{second}\nT-1,2024-03-05,Flat tyre,Tipper\n"
    project = run(init(tmp_path, save(tmp_path, "orders.csv", rows))[0], through="clean")
    assert value(project, "SELECT description FROM clean.work_orders") == "Flat tyre"


def test_a_starter_is_replaced_and_a_mapping_never_is(tmp_path):
    project, settings = init(tmp_path)
    assert settings == {"defaults": {}}
    save(project / "inbox", "service.csv", SHOP)
    assert len(init(tmp_path)[1]["sources"]) == 1
    before = comments(project)
    outcome = fleetlife("init", project, save(tmp_path, "vehicles.csv", ROSTER))
    assert (outcome.status, comments(project), len(list((project / "inbox").iterdir()))) == (2, before, 1)


def test_a_missing_file_writes_nothing(tmp_path):
    outcome = fleetlife("init", tmp_path / "project", tmp_path / "absent.csv")
    assert (outcome.status, "absent.csv" in outcome.err, (tmp_path / "project").exists()) == (2, True, False)


def test_an_unreadable_file_is_named_and_the_others_are_mapped(tmp_path):
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 cut short")
    files = tmp_path / "broken.xlsx", save(tmp_path, "empty.csv", ""), save(tmp_path, "header.csv", "a,b\n")
    assert fleetlife("init", tmp_path / "project", *files).status == 1
    shutil.rmtree(tmp_path / "project")
    project, _ = init(tmp_path, *files, save(tmp_path, "service.csv", SHOP))
    assert "broken.xlsx cannot be read" in comments(project)
    assert loaded(project) == (ROWS, 0)
