"""Columns that many tables share."""

from warehouse.schema import Column

RUN_ID = Column("run_id", int, "The run, numbered from 1.", required=True)
FLEET = Column("fleet", str, "The fleet.", required=True)
COMPONENT = Column("component", str, "The component; `(all)` is the whole unit.", required=True)
UNIT_ID = Column("unit_id", str, "The unit.", required=True)
PART_ID = Column("part_id", str, "The part.", required=True)
AGE = Column("age", float, "Age on the fleet's clock.", required=True, minimum=0)
BIN_START = Column("bin_start", float, "The age at which the bin starts.", required=True, minimum=0)
BIN_END = Column("bin_end", float, "The age at which the bin ends, itself included.", required=True)
REASON = Column("reason", str, "Why, in plain words; it explains any NULL in the row.")
FILE = Column("file", str, "The file's path within the inbox.", required=True)
LINE = Column("line", int, "The line of the file, as an editor numbers it.")

# For audits. A fleet that an analysis has set aside lacks rows, which must not hold back the others' results.
SET_ASIDE = "(SELECT fleet FROM ops.findings WHERE code = 'analysis_failed' AND fleet IS NOT NULL)"
IS_ORDERED = Column("is_ordered", bool, "It is on order, so its date and price are those agreed.")
