"""Ready parts of a problem: loads, deterioration, and what is known of an existing structure."""
