"""Probabilities by sampling in standard normal space: of one event, and smoothly of many sites at once."""
