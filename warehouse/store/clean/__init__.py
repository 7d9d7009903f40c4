"""What can be settled in `clean` only once all its tables are loaded, and is quickest done in place."""
