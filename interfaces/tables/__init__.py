"""Tables that people save, and the CSV files that we write."""
