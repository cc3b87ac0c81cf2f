"""Generators, the corpus, and campaigns over it."""
