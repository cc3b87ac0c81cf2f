"""Users' text, made safe to show."""

import re
import unicodedata

# Invisible, but part of words in some scripts.
_JOINERS = "\u200c\u200d"
_LATEX = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "→": r"$\to$",
    "…": r"\dots{}",
    "†": r"\dag{}",
}
_LATEX |= {
    character: f"${command}$"
    for character, command in zip(
        "√·×−±≈≤≥²′ħℏ‖",
        [
            r"\surd",
            r"\cdot",
            r"\times",
            r"-",
            r"\pm",
            r"\approx",
            r"\le",
            r"\ge",
            r"{}^2",
            r"{}'",
            r"\hbar",
            r"\hbar",
            r"\|",
        ],
        strict=True,
    )
}
_GREEK_CAPITALS = {
    "gamma",
    "delta",
    "theta",
    "lambda",
    "xi",
    "pi",
    "sigma",
    "upsilon",
    "phi",
    "psi",
    "omega",
}
_GREEK = _GREEK_CAPITALS | {
    "alpha",
    "beta",
    "epsilon",
    "zeta",
    "eta",
    "iota",
    "kappa",
    "mu",
    "nu",
    "rho",
    "tau",
    "chi",
}


def printable(text: str) -> str:
    """One line without control characters, which a terminal would obey and XML forbids."""
    return "".join(
        x if x.isprintable() or x in _JOINERS else " " if x.isspace() else "\ufffd" for x in text
    )


def latex_text(text: str) -> str:
    """Text that LaTeX prints and never runs."""
    return "".join(map(_latex_character, printable(text)))


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if greek:
        name = greek[2].lower().replace("lamda", "lambda")
        if greek[1] == "SMALL" and name in _GREEK:
            return f"$\\{name}$"
        if name in _GREEK_CAPITALS:
            return f"$\\{name.capitalize()}$"
    return character
