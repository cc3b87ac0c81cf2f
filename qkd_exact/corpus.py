"""The shipped corpus, and the two ways to run it: `crosscheck` and `conform`."""

from ._oracle.cases import Case
from ._oracle.conform import conform, problem
from ._oracle.conformance import ConformanceReport
from ._oracle.corpus_files import cases, corpus_directory
from ._oracle.crosscheck import CrosscheckReport, crosscheck
from ._oracle.scores import Outcome

__all__ = [
    "Case",
    "ConformanceReport",
    "CrosscheckReport",
    "Outcome",
    "cases",
    "conform",
    "corpus_directory",
    "crosscheck",
    "problem",
]
