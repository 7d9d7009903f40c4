"""Gives a reference case's files to `init` and `run` with no edit, and holds the results to its figures."""

import re
import shutil
import tomllib

import pytest

from tests.support import CASES, case_path, fleetlife, query, run, value

# The first stage after which each table can be measured, so that no case runs further than it must.
_NEEDS = {"spare_forecast": "spares", "failure_forecast": "forecast", "availability": "reliability"}
_NEEDS |= {"process_fits": "reliability"}


def names_in(group):
    path = CASES / group / "expected.toml"
    return list(tomllib.loads(path.read_text("utf-8"))) if path.exists() else ["absent"]


def warnings_of(project):
    return query(project, "SELECT message FROM ops.findings WHERE severity = 'warning'")["message"].to_list()


def assert_right(group, name, project, may_warn=True):
    """Returns the project's warnings. With `may_warn`, the one that a case allows is right too."""
    expected = tomllib.loads(case_path(f"{group}/expected.toml").read_text("utf-8"))[name]
    measures = tomllib.loads(case_path("measures.toml").read_text("utf-8"))
    measures = {key: measures[key] for key in expected.keys() - {"about", "or_warning"}}
    tables = " ".join(measure["sql"] for measure in measures.values())
    through = next((stage for table, stage in _NEEDS.items() if table in tables), "quality")
    through = "rank findings" if "warnings" in measures else through
    folder = case_path(f"{group}/{name}")
    outcome = fleetlife("init", project, *sorted(path for path in folder.iterdir() if path.is_file()))
    assert outcome.status == 0, outcome.err
    unneeded = ("backtest", "cannibalization")
    run(project, through=through, without=unneeded)
    if (folder / "later").exists():
        for path in (folder / "later").iterdir():
            shutil.copyfile(path, project / "inbox" / path.name)
        run(project, through=through, without=unneeded)
    found = {key: float(value(project, measure["sql"]) or 0) for key, measure in measures.items()}
    right = {key: pytest.approx(expected[key], rel=measures[key].get("within", 1e-4)) for key in measures}
    warnings = warnings_of(project)
    if not may_warn or not any(
        re.search(expected.get("or_warning", "(?!)"), warning) for warning in warnings
    ):
        assert found == right, warnings
    return warnings
