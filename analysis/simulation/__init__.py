"""Discrete-event simulation of whole histories. It shares no formula with the cost model, and so can confirm it."""
