"""Exact numbers: rationals, roots and transcendental values, and which floats are rounded."""
