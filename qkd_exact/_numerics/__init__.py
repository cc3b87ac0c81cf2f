"""Multiple-precision linear algebra on FLINT matrices, at the precision the caller has set."""
