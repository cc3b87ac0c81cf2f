"""Names: the many ways to spell one, and the single key that they share."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
GREEK = {chr(ord("α") + k): name for k, name in enumerate(_GREEK_NAMES.split())}
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items() if letter != "ς"}
VARIANTS = ("varepsilon", "vartheta", "varkappa", "varrho", "varphi")
# Words that stand for one letter, and so are never split.
_SIGNS = ("uparrow", "downarrow", "circlearrowleft", "circlearrowright", "parallel", "perp")
LETTER_NAMES = frozenset([*GREEK.values(), *VARIANTS, *_SIGNS, "hbar", "ell"])

HAT, TILDE, BAR = "\u0302", "\u0303", "\u0304"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
SUBSCRIPTS = "₀-₉ₐ-ₜᵢ-ᵪⱼ"
_LETTERS = str.maketrans(GREEK | {"ħ": "hbar", "ℓ": "ell", HAT: "", TILDE: "tilde", BAR: "bar"})
_VARIANT = re.compile(r"var(?=epsilon|theta|kappa|rho|phi)")
_COMMAND = re.compile(r"\\\[(?:Curly)?(Capital)?([A-Za-z]+)\]|\\([A-Za-z]+)\s*")
_ACCENT = re.compile(r"\\(?:wide|over)?(tilde|bar|line)\s*\{?\s*(\\[A-Za-z]+|[^\W\d_]+)\s*\}?")
_DECORATIONS = ("hat", "widehat", "mathrm", "text", "textrm", "rm", "mathit", "mathcal")
_OPERATOR = re.compile(r"(delta)?([a-dxqpXQP])(tilde|bar|prime)?(?:_(\w+)|(\d\w*))?")
SUBSCRIPTED = r"[a-dxqpXQP](?:_[^\W_]|[0-9]+)"
_SUFFIXED = re.compile(r"([^\W\d_]+)(?:_(\w+)|(\d\w*))?")
# A text repeats a few names many times.
_remembered = lru_cache(maxsize=2**14)


@_remembered
def normalized(name: str) -> str:
    """One spelling for names that look alike, such as ω₁ and ω1."""
    return unicodedata.normalize("NFKC", name).strip()


@_remembered
def plain_name(name: str) -> str:
    r"""A name without LaTeX: `\hat b_{m}` is b_m, `G_+` is G_plus, and `g'` is gprime."""
    if re.fullmatch(r"\w*", name):
        return name
    name = _ACCENT.sub(lambda match: match[2] + "{}" + match[1].replace("line", "bar"), name)
    name = re.sub(r"\^?\{?\\prime\}?|['′]", "prime", name)
    name = re.sub(r"\[([\w,\s]+)\]$", r"_\1", _COMMAND.sub(_command, name))
    stem, mark, suffix = re.sub(rf"[{{}}${HAT}]", "", name).strip().partition("_")
    suffix = re.sub(r"(?<![^,])([+-])(?=\d*(,|$))", _sign, "".join(suffix.split()))
    return (stem + mark + suffix.replace(",", "_")).replace(TILDE, "tilde").replace(BAR, "bar")


def _sign(match: re.Match[str]) -> str:
    return "plus" if match[1] == "+" else "minus"


def _command(match: re.Match[str]) -> str:
    if match[2]:
        return match[2] if match[1] else match[2].lower()
    return "" if match[3] in _DECORATIONS else match[3] if match[3] in LETTER_NAMES else match[0]


@_remembered
def key_of(name: str) -> str:
    r"""What `ω₁`, `omega_1`, `omega1` and `\omega_{1}` have in common."""
    name = re.sub(rf"(?<![_{SUBSCRIPTS}])(?=[{SUBSCRIPTS}])", "_", plain_name(name.strip()))
    name = _VARIANT.sub("", unicodedata.normalize("NFKD", name).translate(_LETTERS))
    return re.sub(r"(?<=[^\W\d_])_(?=\d)", "", unicodedata.normalize("NFC", name))


def find_name(name: str, known: Iterable[str]) -> str | None:
    """The one of `known` that `name` means: the same spelling, or else the only one of its key."""
    names = list(known)
    for spell in (normalized, key_of):
        found = [other for other in names if spell(other) == spell(name)]
        if len(found) == 1:
            return found[0]
    return None


@_remembered
def stem_and_suffix(name: str) -> tuple[str, str]:
    """("b", "1") for b1 and b_1, and ("omega", "m") for omega_m."""
    match = _SUFFIXED.fullmatch(name)
    return (match[1], match[2] or match[3] or "") if match else (name, "")


def natural_order(name: str) -> list[tuple[int, str]]:
    """A sorting key under which b2 comes before b10."""
    key = key_of(name)
    parts = re.split(r"((?:_minus)?[0-9]{1,18})", key)
    return [
        (int(part.replace("_minus", "-")), "") if k % 2 else (0, part.casefold())
        for k, part in enumerate(parts)
    ] + [(0, key)]


@_remembered
def stem_and_subscript(word: str) -> tuple[str, str]:
    """("a", "j+1") for the word a_{j+1}, and ("b", "1") for b₁. Digits alone are no subscript."""
    word = re.sub(rf"(?<![_{SUBSCRIPTS}])(?=[{SUBSCRIPTS}])", "_", word, count=1)
    stem, _, subscript = normalized(word).partition("_")
    if subscript.startswith("{") and subscript.endswith("}"):
        subscript = subscript[1:-1].strip()
    return (stem, subscript) if stem and subscript else (word, "")


class OperatorParts(NamedTuple):
    letter: str
    # δ or an accent, which a quadrature shares with its partner.
    mark: str
    suffix: str


@_remembered
def operator_parts(key: str) -> OperatorParts | None:
    """For a name that looks like an operator: a, b, c, d or a quadrature, with any subscript."""
    match = _OPERATOR.fullmatch(key)
    if not match or re.fullmatch(f"(?:{SUBSCRIPTED}){{2}}", key):
        return None
    return OperatorParts(match[2], (match[1] or "") + (match[3] or ""), match[4] or match[5] or "")


@_remembered
def shown_name(word: str) -> str:
    """A name as reports print it: without its hat."""
    return normalized(unicodedata.normalize("NFD", word).replace(HAT, ""))
