"""Results and problems as text, tables, DataFrames and saved files."""
