"""Files, the command line, Pyomo, and the display of results."""
