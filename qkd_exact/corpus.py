"""The shipped corpus, and the two ways to run it: `crosscheck` and `conform`."""

from ._base.public import publish
from ._corpus.cases import Case
from ._corpus.conform import conform, problem
from ._corpus.conformance import ConformanceReport
from ._corpus.corpus_files import cases, corpus_directory
from ._corpus.crosscheck import CrosscheckReport, crosscheck
from ._corpus.scores import Outcome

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

publish(globals(), __all__)
