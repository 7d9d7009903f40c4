"""Units of measure."""

DAYS_PER_YEAR = 365.25
YEAR = 12  # months
SLIVER = 1e-12  # of an age; a window so short holds the work of one day, and no usage
