"""Verdicts on somebody else's answer."""
