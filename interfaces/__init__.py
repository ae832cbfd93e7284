"""Problem files, shipped cases and the command line."""
