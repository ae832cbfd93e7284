"""Measures the first-order error of β-points, and hands it to a model as shifts of β."""
