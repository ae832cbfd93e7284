"""Runs the tasks of a study on workers, and saves their results as they come."""
