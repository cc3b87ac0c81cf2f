"""The reference pipeline, the float64 path, and the result they share."""
