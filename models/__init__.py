"""What the engineer states: distributions, processes, modes and costs."""
