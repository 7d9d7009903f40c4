"""Units of measure."""

DAYS_PER_YEAR = 365.25
YEAR = 12  # months
