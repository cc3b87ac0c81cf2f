"""Exact scalars, operator expressions, `System`, and reading files."""
