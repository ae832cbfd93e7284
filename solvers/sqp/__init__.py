"""Sequential quadratic programming with slow-down step control."""
