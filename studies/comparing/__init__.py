"""The parts of a solver study: one measured run, the process that it runs in, and the results."""
