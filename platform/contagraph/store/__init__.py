"""DuckDB: the record of inputs, runs and results."""
