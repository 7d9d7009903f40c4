"""Files as people save them, read as numbered rows of text."""
