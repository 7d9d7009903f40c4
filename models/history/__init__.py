"""A fleet's records, prepared once as the table by unit and period that its model is fitted to."""
