"""The law of a fixed design's life, and what follows from it."""
