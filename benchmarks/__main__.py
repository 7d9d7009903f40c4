"""Runs every benchmark that makes its own data, each in a process of its own."""

import subprocess
import sys

# Not here: forecast_accuracy, outputs, real_cases, store_replay and units_page, which take real records.
SPEED = (
    "scale",
    "inputs",
    "databases",
    "reliability_speed",
    "cannibalization_speed",
    "cannibalization_night",
    "spares_mix",
    "plan_speed",
    "dask_run",
)
STUDIES = (
    "reliability_study",
    "forecast_study",
    "spares_study",
    "store_study",
    "depot_study",
    "life_study",
    "awkward_fleets",
    "plan_study",
    "budget_study",
    "young_units",
    "two_years",
    "replacement_study",
    "changes_study",
    "false_alarms",
)

failed = []
for name in (*SPEED, *STUDIES):
    print(f"\n## python -m benchmarks.{name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
        failed.append(name)
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
