"""Errors, limits, precision and block layout: the vocabulary that every layer shares."""
