"""What a calibration adds to a result: β by situation, rounded factors, and the factors that the data leave open."""
