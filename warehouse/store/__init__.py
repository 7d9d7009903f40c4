"""The DuckDB file: opening it, building and swapping the next one, migrations, runs and history."""
