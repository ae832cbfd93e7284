"""What `optimize` and `analyze` are made of: the rounds of solving, the checks, and the summary."""
