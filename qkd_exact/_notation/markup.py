r"""LaTeX and other markup, rewritten as plain text that remembers where each character stood.

`\hat a^{\dagger}_{j}` becomes `a_{j}†`. Braces stay, since they group.
"""

import re
from collections.abc import Callable, Sequence

from .spelling import BAR, HAT, LETTER_NAMES, SUBSCRIPTS, SUPERSCRIPTS, TILDE, normalized

# Ends a word where markup did, without the gap that a space would show.
BREAK = "\u2063"

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("×·⋅∗⊗∙", "*")
    | dict.fromkeys("’′", "'")
    | dict.fromkeys("≡≈≃≔", "=")
    | dict.fromkeys("⁄∕÷", "/")
    | {"\u2062": BREAK, "⋯": "…"}
)
_MARKUP = re.compile(r"[^\x00-\x7f]|[\\{$&~#]|Subscript|sum_|\^[\d*]_")
_COMMANDS = (
    dict.fromkeys(["dagger", "dag"], "†")
    | dict.fromkeys(["cdot", "times", "otimes", "ast", "star"], "*")
    | dict.fromkeys(["equiv", "approx", "simeq", "coloneqq"], "=")
    | dict.fromkeys(["dots", "ldots", "cdots"], "…")
    | dict.fromkeys(["vert", "lvert", "rvert"], "|")
    | dict.fromkeys(["bmod", "mod", "pmod"], " mod ")
    | dict.fromkeys(["frac", "tfrac", "dfrac", "cfrac", "nicefrac"], "\\frac ")
    | dict.fromkeys(["ne", "neq"], "≠")
    | dict.fromkeys(["le", "leq", "leqslant"], "≤")
    | dict.fromkeys(["ge", "geq"], "≥")
    | dict.fromkeys(["hc", "Hc"], " h.c.")
    | {"sqrt": "√", "sum": "∑", "in": "∈", "pm": "±", "lbrack": "[", "rbrack": "]", "div": "/"}
)
_WORDS = {name: name for name in LETTER_NAMES} | {"Pi": "Π", "hslash": "hbar", "imath": "ı"}
_WORDS |= {
    name: name
    for name in (
        *("exp", "cos", "sin", "tan", "cosh", "sinh", "tanh", "coth", "cot", "sec", "ln", "log"),
        *("arctan", "arcsin", "arccos", "arg", "Re", "Im", "abs"),
    )
}
_MATHEMATICA = {"Dagger": "†", "HBar": "hbar", "ImaginaryI": "I", "ExponentialE": "E"}
_MATHEMATICA |= {"Conjugate": "'", "ConjugateTranspose": "†", "HermitianConjugate": "†"}

_LAYOUT = re.compile(
    r"""\\(?:begin|end|label|tag|hspace|phantom)\*?\{[^{}]*\} | \\\\(?:\[\d+\w\w\])?
    | \\[,;:!\s\[\]()] | \\(?:left|right)\. | [$&~] | (?<!\S)\#.*
    | \\(?:left|right|[bB]igg?[lrm]?|q?quad|nonumber|notag|(?:no)?limits|(?:display|text)style)
      (?![A-Za-z])""",
    re.VERBOSE,
)
# Some journals repeat the sign at which a line breaks.
_REPEATED = r"(-|\\times|\\cdot)(?=(?:\s|\\nonumber|\\notag){0,80}\\\\(?:[\s&]|\\q?quad){0,80}\1)"
_FONT = (
    r"\\(?:(?:wide)?hat|math(?:rm|it|bf|cal|sf|scr)|text(?:rm|it)?|operatorname|mbox|bm|boldsymbol)"
)
_GAP = rf"[\s{BREAK}]*"
_ONE = rf"{BREAK}[^\W_]+|[^\W_]"
_SCRIPT = r"\{(?:[^{}]|\{[^{}]*\}){0,200}\}"


class Cleaned:
    def __init__(self, text: str) -> None:
        self.text = text.translate(_TYPOGRAPHY)
        # Where the source of each character starts and ends.
        self.starts: Sequence[int] = range(len(text))
        self.ends: Sequence[int] = range(1, len(text) + 1)
        if _MARKUP.search(text):
            self._clean()

    def _clean(self) -> None:
        is_latex = "\\" in self.text
        self._rewrite(r"\\\[([A-Za-z]+)\]", _mathematica_letter)
        self._rewrite(r"Subscript\[(\w+),([^\[\]]{1,80})\]", r"\1_{\2}")
        self._rewrite(_REPEATED, " ")
        self._rewrite(_LAYOUT, " ")
        self._rewrite(r"\\sqrt\s*([0-9])(?![0-9.])", r"\\sqrt{\1}")
        self._rewrite(r"(\\[td]?frac)\s+([A-Za-z])(?=[0-9])", r"\1{\2}")
        self._rewrite(f"⁺(?![{SUPERSCRIPTS}])", "^{+}")
        self._rewrite(r"\\([{}])", lambda match: "(" if match[1] == "{" else ")")
        self._rewrite(rf"\\(?:rm|it|cal|bf)(?![A-Za-z])\s*|{HAT}", "")
        self._rewrite(r"(?:([_^])\s*)?\\([A-Za-z]+)", _command)
        for _ in range(3):
            self._rewrite(rf"([_^]?){_FONT}(?![A-Za-z])\s*(?:\{{([^{{}}]*)\}}|({_ONE}))?", _font)
            self._rewrite(rf"\\(?:wide|over)?(tilde|bar|line)\s*(\{{{_GAP})?({_ONE})", _accent)
        self._rewrite(rf"[{TILDE}{BAR}]", lambda match: "tilde" if match[0] == TILDE else "bar")
        self._rewrite(rf"\{{\}}|\{{{_GAP}(†){_GAP}\}}", r"\1")
        self._rewrite(r"\^\s*\{\s*(?:([†*])\s*(\d+)|(\d+)\s*([†*]))\s*\}", _marked_power)
        self._rewrite(r"\^\s*(?:†|\{\s*([*+])\s*\})", lambda m: "^*" if m[1] else "†")
        self._rewrite(r"\^\s*(?:\{\s*\\prime\s*(†?)\s*\}|\\prime)", r"prime\1")
        self._rewrite(r"\^\s*\{\s*\\prime\s*(?=\d)", "prime^{")
        if is_latex:
            self._rewrite(r"(?<=\S)\s++(?=_)|(?<=_)\s+", "")
            self._rewrite(r"'(?=_)", "prime")
        self._rewrite(rf"(?<![_^]){{{_GAP}([^\W_]+){_GAP}}}(?=_)", rf"{BREAK}\1")
        self._rewrite(rf"(?<!{BREAK}){BREAK}++(?=[_†^'{SUBSCRIPTS}]|prime)", "")
        self._rewrite(r"(?<!\d)[¼-¾⅐-⅞]", lambda m: f"({normalized(m[0]).replace('⁄', '/')})")
        # A superscript that was typed first goes after the subscript.
        short = r"[^\W_]" if is_latex else r"[^\W_]+"
        self._rewrite(
            rf"(?:(?<=[^\W\d_])|(?<=∑))((?:†|\^\*)(?:\^{_SCRIPT})?|\^\d|\^{_SCRIPT}|(?<=∑)\^\w+?)"
            rf"(_{_SCRIPT}|_\d+|_{short}|_[+-]|[{SUBSCRIPTS}]+)",
            r"\2\1",
        )
        self._rewrite(rf"∑([{SUBSCRIPTS}]+)", lambda match: f"∑_{{{normalized(match[1])}}}")
        self._rewrite(r"∑_([^\W\d_])|\bsum_([a-z])(?=\s+[\w(])", r"∑_{\1\2}")

    def _rewrite(
        self, pattern: str | re.Pattern[str], new: str | Callable[[re.Match[str]], str]
    ) -> None:
        pieces: list[str] = []
        starts: list[int] = []
        ends: list[int] = []
        done = 0
        for match in re.finditer(pattern, self.text):
            piece = match.expand(new) if isinstance(new, str) else new(match)
            first, end = match.span()
            if piece != match[0]:
                pieces += [self.text[done:first], piece]
                starts += [*self.starts[done:first], *[self.starts[first]] * len(piece)]
                ends += [*self.ends[done:first], *[self.ends[end - 1]] * len(piece)]
                done = end
        if pieces:
            self.text = "".join([*pieces, self.text[done:]])
            self.starts, self.ends = [*starts, *self.starts[done:]], [*ends, *self.ends[done:]]


def _mathematica_letter(match: re.Match[str]) -> str:
    name = match[1].removeprefix("Capital").replace("Curly", "var")
    name = name if match[1].startswith("Capital") else name.lower()
    return _MATHEMATICA.get(match[1]) or _WORDS.get(name, match[0])


def _command(match: re.Match[str]) -> str:
    script, name = match[1] or "", match[2]
    name = name[2:] if name.startswith("up") and name[2:] in _WORDS else name
    if name in _WORDS:
        return f"{script}{{{_WORDS[name]}}}" if script else BREAK + _WORDS[name] + BREAK
    return script + _COMMANDS.get(name, "\\" + name)


def _font(match: re.Match[str]) -> str:
    script, inner = match[1], match[2] or match[3]
    if inner is None:
        return script
    if "\\" in inner:
        return match[0]
    if inner == "i" and not script and re.match(r"\\(mathrm|text)", match[0]):
        return f"{BREAK}ı{BREAK}"  # Upright, it is never an index.
    if script or re.search(r"\w\s*[-+/]", inner):
        return f"{script}{{{inner}}}"
    return BREAK + (inner.strip().strip(BREAK) if inner.strip() else inner) + BREAK


def _accent(match: re.Match[str]) -> str:
    return f"{'{' * bool(match[2])}{BREAK}{match[3]}{match[1].replace('line', 'bar')}{BREAK}"


def _marked_power(match: re.Match[str]) -> str:
    mark = match[1] or match[4]
    return f"{'†' if mark == '†' else '^*'}^{{{match[2] or match[3]}}}"
