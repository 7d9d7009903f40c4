"""Names and constants that every layer agrees on."""

ALL = "(all)"  # the component that stands for the whole unit
DEFAULT_FLEET = "default"
DAYS_PER_YEAR = 365.25
SERIES = ("fleet", "component")
UNIT = ("fleet", "unit_id")
