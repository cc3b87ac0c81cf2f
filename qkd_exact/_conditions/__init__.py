"""For which values of its symbols a system changes its structure."""
