"""`fleetlife sql`, and what the light commands import."""

import csv
import io
import json
import subprocess
import sys

import pytest

from tests.support import ROOT, fleetlife, run, write_project

ORDERS = "unit_id,date,total_cost\n=SUM(A1),2020-01-01,0.10\n[bold]1호차,2020-01-02,-1234567.20"
QUERY = "SELECT unit_id, date, total_cost, meter FROM clean.work_orders ORDER BY date"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return run(write_project(tmp_path_factory.mktemp("sql"), work_orders=ORDERS), through="clean")


def test_json_has_numbers_nulls_and_the_users_text(project):
    rows = json.loads(fleetlife("sql", QUERY, "--project", project, "--format", "json").out)
    assert rows == [
        {"unit_id": "=SUM(A1)", "date": "2020-01-01", "total_cost": 0.1, "meter": None},
        {"unit_id": "[bold]1호차", "date": "2020-01-02", "total_cost": -1234567.2, "meter": None},
    ]


def test_csv_defuses_formulas_and_leaves_numbers_alone(project):
    rows = list(csv.reader(io.StringIO(fleetlife("sql", QUERY, "--project", project, "--format", "csv").out)))
    assert rows[1:] == [
        ["'=SUM(A1)", "2020-01-01", "0.10", ""],
        ["[bold]1호차", "2020-01-02", "-1234567.20", ""],
    ]


def test_the_table_cuts_nothing_short(project):
    assert fleetlife("sql", QUERY, "--project", project).out.splitlines()[-1].split() == [
        "[bold]1호차",
        "2020-01-02",
        "-1234567.20",
        "NULL",
    ]


@pytest.mark.parametrize(
    "query",
    [
        "DESCRIBE clean.units",
        "SHOW ALL TABLES",
        "SUMMARIZE clean.work_orders",
        "EXPLAIN SELECT 1",
        "SELECT now(); -- done",
        "PIVOT clean.work_orders ON unit_id USING sum(total_cost) GROUP BY date",
        "/* 1호차; */ EXPLAIN (ANALYZE, FORMAT json) PIVOT clean.work_orders ON kind USING count(*) -- why",
        "SELECT '; COPY' AS copy, 1 AS copy;; FROM clean.units",
    ],
)
def test_other_ways_to_look_are_allowed(project, query):
    outcome = fleetlife("sql", query, "--project", project)
    assert (outcome.status, outcome.err) == (0, "")


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM clean.work_orders",
        "SELECT 1; COPY clean.units TO '{}'",
        "EXPLAIN ANALYZE COPY clean.units TO '{}'",
        "/* one two three four */ EXPLAIN ANALYZE COPY clean.units TO '{}'",
        "WITH written AS (COPY clean.units TO '{}') SELECT 1",
        "COPY (PIVOT clean.work_orders ON kind USING count(*)) TO '{}'",
        "FROM enable_logging(storage = 'file', storage_path = '{}')",
        "FROM enable_profiling(save_location = '{}'); SELECT 1",
        "ATTACH '{}' AS other",
        "SELEKT",
        "FROM nowhere",
        "",
    ],
)
def test_a_wrong_or_writing_query_is_refused(project, tmp_path, query):
    outcome = fleetlife("sql", query.format(tmp_path / "x.csv"), "--project", project)
    assert outcome.status == 2 and outcome.err.startswith("fleetlife: ")
    assert not (tmp_path / "x.csv").exists()


def test_a_query_can_read_the_users_own_file_and_a_mistake_is_placed(project, tmp_path):
    (tmp_path / "depots.csv").write_text("unit_id,depot\n[bold]1호차,north\n", encoding="utf-8")
    joined = f"SELECT depot FROM clean.work_orders JOIN '{tmp_path / 'depots.csv'}' USING (unit_id)"
    assert fleetlife("sql", joined, "--project", project, "--format", "csv").out == "depot\nnorth\n"
    assert (
        "LINE 1: SELECT colour" in fleetlife("sql", "SELECT colour FROM ops.runs", "--project", project).err
    )


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "SELECT 1"]])
def test_light_commands_import_neither_prefect_nor_numba(project, arguments):
    script = (
        f"import atexit, sys; sys.path.insert(0, {str(ROOT)!r})\n"
        "atexit.register(lambda: print(sorted({'prefect', 'numba', 'scipy', 'typer'} & set(sys.modules))))\n"
        f"from flows.cli import main; main({arguments!r})"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=project, capture_output=True, text=True)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "['typer']")
