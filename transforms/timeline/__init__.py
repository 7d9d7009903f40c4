"""From clean records to what was watched and what happened, on each fleet's clock."""
