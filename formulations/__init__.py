"""From a problem to a program: β-point blocks, the search for their points, rates and costs."""
