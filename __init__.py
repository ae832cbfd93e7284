"""Reliability-based structural design as one nonlinear program."""
