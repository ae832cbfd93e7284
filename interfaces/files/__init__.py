"""Problem files, and the shipped cases."""
