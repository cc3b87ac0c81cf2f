"""A walk over the trees before any arithmetic: it checks the size of sums and lists the names."""

from collections import Counter
from dataclasses import dataclass

from flint import fmpq

from .._base import limits
from .._base.errors import InputError
from .._scalars.complexes import Complex
from .evaluation import Evaluator
from .indices import Bound
from .spelling import key_of, stem_and_suffix
from .tokens import PlacedError
from .tree import Adjoint, Name, Node, Series, children, descendants, unwrapped

# A mode has at most this many spellings that differ in their keys: a, q, p, x, n and capitals.
_NAMES = 9 * limits.MODES


@dataclass
class Mention:
    """A name that is no number, where it first stands: in text number `text`."""

    name: str
    text: int
    node: Name
    daggered: bool = False
    # It carries a dagger, a prime or a star.
    conjugated: bool = False


class Survey:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.mentions: dict[str, Mention] = {}
        self._counts: set[int] = set()
        self._terms = self._characters = 0

    def check_sums(self, node: Node, bound: Bound) -> None:
        """Refuse sums that would be past the limits if they were written out."""
        pending = [node]
        while pending:
            if not isinstance(node := pending.pop(), Series):
                pending += children(node)
                continue
            count = len(self.evaluator.values_of(node, bound))
            self._counts.add(count)
            nodes = descendants(node.body)
            self._terms += count
            self._characters += 0 if isinstance(node.body, Series) else count * len(nodes)
            if self._terms > limits.TERM_PRODUCTS:
                message = f"the sums are past the limit of {limits.TERM_PRODUCTS} terms"
                raise PlacedError(message, node.start, node.end)
            if self._characters > limits.EXPRESSION_CHARACTERS:
                most = limits.EXPRESSION_CHARACTERS
                message = f"written out, the sums are past the limit of {most} characters"
                raise PlacedError(message, node.start, node.end)
            if any(isinstance(inner, Series) for inner in nodes):
                for inner_bound in self.evaluator.terms_of(node, bound):
                    self.check_sums(node.body, inner_bound)

    def overruns(self) -> list[str]:
        """A note where N terms a_j† a_{j+1} make N + 1 modes, since a ring may have been meant."""
        subscripts, constants = self.evaluator.subscripts, self.evaluator.constants
        names = [stem_and_suffix(key) for key in set(map(key_of, self.mentions))]
        sizes = Counter(stem for stem, suffix in names if suffix.isdigit())
        return [
            f"The sum makes {count + 1} modes {stem}, one past the end at {length} = {count}. "
            f"A ring is written {stem}[j % {length} + 1]."
            for length in sorted(subscripts.lengths - subscripts.indices)
            for stem in sorted(subscripts.indexed)
            if (count := sizes[stem] - 1) in self._counts
            and (value := constants.find(length)) is not None
            and not value + Complex(fmpq(-count))
        ][:1]

    def visit(self, node: Node, bound: Bound, text: int) -> None:
        if isinstance(node, Series):
            for inner in self.evaluator.terms_of(node, bound):
                self.visit(node.body, inner, text)
        elif isinstance(node, Name):
            self._mention(node, bound, text)
        elif isinstance(node, Adjoint) and isinstance(name := unwrapped(node.operand), Name):
            if mention := self._mention(name, bound, text):
                mention.daggered |= node.true_dagger
                mention.conjugated = True
        else:
            for child in children(node):
                self.visit(child, bound, text)

    def _mention(self, node: Name, bound: Bound, text: int) -> Mention | None:
        if bound and key_of(node.text) in bound:
            return None
        try:
            name = self.evaluator.subscripts.resolved(node, bound)
            if name in self.evaluator.constants:
                return None
            if len(self.mentions) > _NAMES:
                raise InputError(f"the names are past the limit of {limits.MODES} modes")
        except InputError as error:
            raise PlacedError(str(error), node.start, node.end) from None
        mention = self.mentions.setdefault(name, Mention(name, text, node))
        if node.domain is None:
            mention.node = mention.node._replace(domain=None)
        return mention
