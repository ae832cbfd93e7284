"""From design points to probabilities."""
