"""`fleetlife simulate`."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, case_path, fleetlife

EXAMPLE = ROOT / "examples" / "helicopters.toml"
MEASURES = {
    *("nors_rate", "availability", "nors_units", "backorders", "cannibalized_units", "parts_wait_hours"),
    *("cannibalizations", "sorties", "scheduled_units", "cancelled_missions", "swap_labor_hours"),
}
SMALL = """
units = 6
horizon_hours = 3000
warmup_hours = 400
replications = 20
shops = [{ name = "hangar", share = 0.6, mean_repair_hours = 5 }]
parts = [
  { name = "pump", share = 0.1, mean_replace_hours = 2, mean_lead_hours = 20, stock = 1 },
  { name = "[red]radio", share = 0.3, mean_replace_hours = 3, mean_lead_hours = 100, stock = 0 },
]
[missions]
max_sorties_per_day = 1
mean_hours = 2
failure_probability = 0.4
"""


@pytest.fixture
def simulate(tmp_path):
    def ran(text, *options):
        (tmp_path / "base.toml").write_text(text)
        return fleetlife("simulate", tmp_path / "base.toml", *options)

    return ran


def test_json_is_policies_then_measures_then_an_interval():
    outcome = fleetlife("simulate", case_path("airbase.toml"), "--json")
    printed = json.loads(outcome.out)
    assert list(printed) == ["none", "staged", "full"]
    for measures in printed.values():
        assert measures.keys() >= MEASURES
        assert all(list(found) == ["mean", "lower", "upper"] for found in measures.values())
    assert printed["none"]["nors_rate"]["mean"] == pytest.approx(0.002, abs=0.0005)
    assert "100/100" in outcome.err
    assert "Warning" not in outcome.err


def test_the_example_prints_the_whole_decision(simulate):
    outcome = simulate(EXAMPLE.read_text().replace("replications = 100", "replications = 5"))
    assert re.search(r"^availability +6\d\.\d+% \(6\d\.\d+ to 6\d\.\d+\) +7\d", outcome.out, re.MULTILINE)
    for title in ("Less `none`", "ground the most units", "recommended stock", "Worth in spares"):
        assert title in outcome.out
    assert "Warning" not in outcome.err


def test_each_view_has_its_own_json(simulate):
    def shown(name):
        return json.loads(simulate(SMALL, "--json", "--show", name).out)

    measures, units = shown("measures"), shown("units")["staged"]
    gain = measures["full"]["availability"]["mean"] - measures["none"]["availability"]["mean"]
    assert shown("differences")["full"]["availability"]["mean"] == pytest.approx(gain)
    assert list(shown("parts")["none"]) == ["[red]radio", "pump"]
    assert list(units) == list("123456")
    assert sum(hours for name, hours in units["1"].items() if name.endswith("_hours")) == pytest.approx(2600)
    assert shown("worth")["full"]["worth"] is None
    assert "[red]radio" in simulate(SMALL).out


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"(?s)parts = \[.*?\n\]", "", SMALL).replace("0.6", "1"),
        re.sub(r"shops = .*", "", SMALL).replace("0.3", "0.9"),
        SMALL.replace("max_sorties_per_day = 1", "max_sorties_per_day = 1\noperating_factor = 0"),
        SMALL.replace("units = 6", "units = 1"),
        SMALL.replace("replications = 20", 'replications = 1\npolicies = ["staged"]'),
        SMALL.replace("mean_lead_hours = 100", "mean_lead_hours = 1e12"),
        SMALL.replace("mean_hours = 2", "mean_hours = 1e12\nmax_hours = 1e-9"),
    ],
    ids=["no parts", "no shops", "no missions", "one unit", "one replication", "no resupply", "odd missions"],
)
def test_a_bare_scenario_runs(simulate, text):
    assert simulate(text).status == 0
    assert json.loads(simulate(text, "--json").out)["staged"].keys() >= MEASURES


def test_a_short_warm_up_is_warned_of(simulate):
    assert "warm-up" not in simulate(SMALL).err
    outcome = simulate(SMALL.replace("warmup_hours = 400", "warmup_hours = 150"), "--json")
    assert "Set `warmup_hours` to 400 or more" in outcome.err
    assert json.loads(outcome.out)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("share = 0.6", "share = 0.5", "sum to 0.9"),
        ("mean_repair_hours = 5", "mean_repair_hours = -5", "`shops[1].mean_repair_hours` = -5"),
        ("mean_hours = 2", "mean_hours = nan", "`missions.mean_hours`"),
        ("stock = 1", "stock = 1.5", "`parts[1].stock` = 1.5"),
        ("stock = 1", "stock = 1, stok = 2", "nearest valid key is `stock`"),
        ("stock = 1", 'stock = 1, shop = "bench"', "names the shop 'bench'"),
        ("mean_repair_hours = 5", "mean_repair_hours = 5, bays = 0", "`shops[1].bays` = 0"),
        ("[red]radio", "pump", "'pump' more than once"),
        ("units = 6", "units = true", "`units` = True"),
        ("units = 6", "", "`units` is missing"),
        ("units = 6", 'units = 6\npolicies = ["some"]', "'none', 'staged' or 'full'"),
        ("units = 6", "units = 6\npolicies = []", "one or more"),
        ("units = 6", "units = = 6", "line 2"),
        ("warmup_hours = 400", "warmup_hours = 3000", "nothing to measure"),
        ("failure_probability = 0.4", "failure_probability = 40", "less than or equal to 1"),
        ("horizon_hours = 3000", "horizon_hours = 1e11", "too large to finish"),
        ("horizon_hours = 3000", "horizon_hours = 1e300", "too large to finish"),
        ("replications = 20", "replications = 1000000000", "too large to finish"),
        ("units = 6", "units = 2000000000", "too large"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(simulate, old, new, cause):
    outcome = simulate(SMALL.replace(old, new))
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
    assert "base.toml" in outcome.err


def test_a_view_that_the_scenario_cannot_give_is_refused(simulate):
    outcome = simulate(SMALL, "--show", "stock")
    assert outcome.status == 2
    assert "`recommended_stock`" in outcome.err


def python(code, folder):
    return subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, text=True, check=True
    ).stdout


def test_numba_is_not_imported_until_something_is_simulated():
    code = "import sys, flows.cli, flows.pipeline, flows.commands.study; print('numba' in sys.modules)"
    assert python(code, ROOT) == "False\n"


def test_an_edit_to_any_file_of_the_kernel_gets_a_cache_of_its_own(tmp_path, monkeypatch):
    from models.cannibalization import kernel

    copy = shutil.copytree(
        ROOT / "models" / "cannibalization", tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__")
    )
    monkeypatch.setattr(kernel, "__file__", str(copy / "kernel" / "__init__.py"))
    monkeypatch.setattr(kernel.run_until, "__qualname__", "restored afterwards")
    names = {kernel._compile()._cache._impl.filename_base}
    for edited in ("kernel/policies.py", "kernel/draws.py", "state.py"):
        (copy / edited).write_bytes((copy / edited).read_bytes() + b"\n")
        names.add(kernel._compile()._cache._impl.filename_base)
    assert len(names) == 4
