"""Marginal distributions, as transforms of a standard normal variable."""
