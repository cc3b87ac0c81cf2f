"""Judging answers: verification, the corpus, the cross-check and conformance runs."""
