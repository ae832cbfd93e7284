"""Published problems and their reference values: data, no code."""
