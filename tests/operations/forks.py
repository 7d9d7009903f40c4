"""Runs that are killed at a chosen moment. They are forked, so that the imports are paid for once.

Each line of input is a project and a moment, as JSON; each line of output is that run's exit status.
"""

import json
import os
import shutil
import signal
import sys
from importlib import import_module
from pathlib import Path

from flows.pipeline import STAGES
from flows.run import runner
from flows.stages import inputs

_LATE_IMPORTS = (
    "flows.run.isolation",
    "pandera.backends.polars.container",
    "pandera.strategies",
    "pyarrow.csv",
)


def die(*arguments):
    os.kill(os.getpid(), signal.SIGKILL)


def dying_after(function, is_moment):
    def wrapped(*arguments):
        result = function(*arguments)
        return die() if is_moment(*arguments) else result

    return wrapped


def run_until(folder, moment):
    """A stage's name means when it has written its tables and has not yet returned."""
    if moment == "log parked":
        shutil.move = dying_after(shutil.move, lambda source, target: True)
    if moment == "swapped":
        Path.replace = dying_after(Path.replace, lambda source, target: target == folder / "fleet.duckdb")
    monitor = dying_after(lambda stage, work: work(), lambda stage, _: stage.name == moment)
    is_a_stage = moment in [stage.name for stage in STAGES]
    runner.run_project(folder, stages=None if is_a_stage else inputs.STAGES, monitor=monitor)


def main():
    for module in _LATE_IMPORTS:
        import_module(module)
    for line in sys.stdin:
        folder, moment = json.loads(line)
        if (child := os.fork()) == 0:
            run_until(Path(folder).resolve(), moment)
            os._exit(0)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


if __name__ == "__main__":
    main()
