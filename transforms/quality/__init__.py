"""Looks through the records for what would make a figure wrong. Nothing here changes a record."""
