"""Probabilities by sampling in standard normal space: of one event, and smoothly of many sites at once."""

from .estimate import Estimate
from .lines import LineEstimate, sample_lines
from .methods import METHODS, sample
from .run import Progress

__all__ = ["METHODS", "Estimate", "LineEstimate", "Progress", "sample", "sample_lines"]
