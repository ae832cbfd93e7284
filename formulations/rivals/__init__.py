"""Other ways to pose the design problem, to compare ours with. One module for each, and what they share."""
