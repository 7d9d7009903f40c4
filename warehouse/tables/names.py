"""Names that every layer agrees on."""

ALL = "(all)"  # the component that stands for the whole unit
DEFAULT_FLEET = "default"
SERIES = ("fleet", "component")
UNIT = ("fleet", "unit_id")
