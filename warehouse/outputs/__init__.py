"""What people read: the workbook, the report, exports, queries and the lines of a run's summary."""
