"""All that touches disk: readers, table declarations, the store, the workbook and the report."""
