"""`out/budget.xlsx`, and the same tables as CSV."""
