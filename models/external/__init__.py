"""Functions that are computed by the user's own code, such as a finite-element model."""
