"""Every table, declared once. `warehouse.catalog` finds each `Table` in this package."""
