"""From `raw` to `clean`: how each sheet is read, which rows stand, and what to tell the user."""
