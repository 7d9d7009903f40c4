"""The record of runs, and what they found."""

from datetime import date, datetime

from warehouse.schema import Column, Table, View
from warehouse.tables.common import COMPONENT, FILE, FLEET, RUN_ID, UNIT_ID

FORMAT = Table(
    "ops.format",
    row="The one row that says which format this warehouse has.",
    columns=(Column("version", int, "The format version.", required=True),),
    kept=True,
)

OBJECTS = Table(
    "ops.objects",
    row="One table or view that belongs to fleetlife. Runs leave all others alone.",
    key=("name",),
    columns=(
        Column("name", str, "Its schema and name.", required=True),
        Column("is_kept", bool, "Its rows carry over from run to run.", required=True),
    ),
    kept=True,
)

RUNS = Table(
    "ops.runs",
    row="One run. A failed run is added by the next one that publishes; `status` shows it at once.",
    key=("run_id",),
    columns=(
        RUN_ID,
        Column("started_at", datetime, "When the run started, in UTC.", required=True),
        Column("finished_at", datetime, "When it ended, in UTC; NULL if it was killed."),
        Column("as_of", date, "The as-of date; NULL when no record has a date."),
        Column("status", str, "How it ended.", required=True, values=("succeeded", "failed")),
        Column("is_unchanged", bool, "Nothing was new, so the earlier results stand."),
        Column("error", str, "Why it failed."),
        Column("version", str, "The version of fleetlife."),
        Column("seed", int, "The seed of every random draw."),
        Column("settings", str, "The settings in force, as JSON, without `on_finish`."),
        Column("fingerprint", str, "A hash of the files, the settings and the program."),
        Column("records", int, "How many records were in `clean`. `ops.run_inputs` has their files."),
    ),
    kept=True,
)

INPUTS = Table(
    "ops.inputs",
    row="One file's content, and the stretch of runs that rested on it.",
    columns=(
        FILE,
        Column("sha256", str, "The hash of the file's bytes.", required=True),
        Column("first_run_id", int, "The first run that used it.", required=True),
        Column("withdrawn_run_id", int, "The first run that did without it; NULL while it is in use."),
    ),
    kept=True,
)

RUN_INPUTS = View(
    "ops.run_inputs",
    row="One file that one successful run rested on.",
    query="""SELECT run_id, file, sha256 FROM ops.runs JOIN ops.inputs
        ON run_id >= first_run_id AND run_id < coalesce(withdrawn_run_id, run_id + 1)
        WHERE status = 'succeeded'""",
)

FINDINGS = Table(
    "ops.findings",
    row="One assumption or doubt of the latest results, with its remedy.",
    columns=(
        Column("code", str, "The kind of finding.", required=True),
        FLEET.optional("The fleet; NULL when it concerns the whole project."),
        UNIT_ID.optional("The unit, when it concerns only one."),
        Column("message", str, "What was found, and what to do about it.", required=True),
        COMPONENT.optional("The component, when it concerns only one."),
        Column(
            "severity",
            str,
            "A `warning` may make a figure wrong; a `note` states an assumption, a limit or a trifle.",
            required=True,
            values=("warning", "note"),
        ),
        Column("amount", float, "The money that it puts in doubt, where that can be worked out.", minimum=0),
        Column(
            "share",
            float,
            "The share of its fleet's cost or failures in doubt; without a fleet, of the project's.",
            minimum=0,
        ),
        Column(
            "rank",
            int,
            "1 for the one that matters most: warnings first, each by its stake in the whole project.",
        ),
    ),
)
