"""Any text as ASCII that pdflatex sets with no package."""

import re
import unicodedata
import warnings
from collections.abc import Iterator
from itertools import groupby
from typing import Literal, NamedTuple

# fmt: off
_GREEK = {
    letter: "\\" + (str.lower if letter.islower() else str.title)(unicodedata.name(letter).split()[-1])
    for letter in "αβγδζηθικμνξπρστυχψωΓΔΘΞΠΣΥΦΨΩ"
} | {
    "λ": r"\lambda", "Λ": r"\Lambda", "ϵ": r"\epsilon", "ε": r"\varepsilon", "ϑ": r"\vartheta",
    "ϖ": r"\varpi", "ϱ": r"\varrho", "ς": r"\varsigma", "ϕ": r"\phi", "φ": r"\varphi",
}
_MATHS = _GREEK | {
    "−": "-", "<": "<", ">": ">", "|": "|", "*": "*", "′": "'", "″": "''", "⁄": "/", "∕": "/", "∗": "*",
    "×": r"\times", "·": r"\cdot", "⋅": r"\cdot", "÷": r"\div", "±": r"\pm", "∓": r"\mp", "⋆": r"\star",
    "≤": r"\le", "≥": r"\ge", "⩽": r"\le", "⩾": r"\ge", "≠": r"\ne", "≈": r"\approx", "≡": r"\equiv",
    "≃": r"\simeq", "∼": r"\sim", "~": r"\sim", "∝": r"\propto", "≪": r"\ll", "≫": r"\gg", "∈": r"\in",
    "∉": r"\notin", "⊂": r"\subset", "∪": r"\cup", "∩": r"\cap", "∧": r"\wedge", "∨": r"\vee", "¬": r"\neg",
    "→": r"\to", "←": r"\leftarrow", "↔": r"\leftrightarrow", "⇒": r"\Rightarrow", "↦": r"\mapsto",
    "↑": r"\uparrow", "↓": r"\downarrow", "∞": r"\infty", "√": r"\surd", "‖": r"\|", "∥": r"\|", "∣": "|",
    "∂": r"\partial", "∇": r"\nabla", "∆": r"\Delta", "∫": r"\int", "∑": r"\sum", "∏": r"\prod",
    "∘": r"\circ", "•": r"\bullet", "∀": r"\forall", "∃": r"\exists", "∅": r"\emptyset", "ℓ": r"\ell",
    "⟨": r"\langle", "⟩": r"\rangle", "⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil",
    "ℝ": r"\mathbf{R}", "\\": r"\backslash",
}
_TEXT = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "^": r"\^{}", "`": r"\`{}", "[": "{[}", "]": "{]}", '"': "''", "–": "{--}", "—": "{---}", "‐": "-",
    "…": r"\dots{}", "‘": "{`}", "’": "'", "“": "{``}", "”": "''", "§": r"\S{}", "ß": r"\ss{}",
    "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}",
    "Ł": r"\L{}", "ı": r"\i{}",
} | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_ACCENTS = {
    "\u0300": ("`", "grave"), "\u0301": ("'", "acute"), "\u0302": ("^", "hat"), "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"), "\u0305": ("=", "bar"), "\u0306": ("u", "breve"), "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"), "\u030c": ("v", "check"), "\u030a": ("r", "mathring"), "\u20d7": ("", "vec"),
    "\u030b": ("H", ""), "\u0327": ("c", ""), "\u0323": ("d", ""),
}
"""Each one's command in text, and in mathematics."""
# fmt: on


class _Piece(NamedTuple):
    kind: Literal["text", "maths", "^", "_"]
    code: str


def escaped(text: str) -> str:
    """A character that LaTeX's own fonts lack is written as its number, such as [U+4E2D], with a warning."""
    letters = re.findall("(?s).[\u0300-\u036f\u20d7]*", unicodedata.normalize("NFC", text))
    pieces = [piece for letter in letters for piece in _pieces(letter)]
    for at in range(1, len(pieces)):
        if pieces[at - 1] == pieces[at] == ("text", "-"):  # two hyphens would be set as one dash
            pieces[at - 1] = _Piece("text", "-{}")
    parts = [(is_text, list(part)) for is_text, part in groupby(pieces, lambda piece: piece.kind == "text")]
    return "".join(
        "".join(piece.code for piece in part) if is_text else f"${_formula(part)}$" for is_text, part in parts
    )


def _formula(pieces: list[_Piece]) -> str:
    """Neighbouring raised or lowered characters make one index, so that 10⁻³ has one exponent."""
    formula, taken = "", None
    for kind, group in groupby(pieces, lambda piece: piece.kind):
        codes = [piece.code for piece in group]
        if kind == "maths":
            formula += "{}".join(codes)
            taken = {"^"} if codes[-1].endswith("'") else set()
            continue
        if taken is None or kind in taken:  # an index needs something to stand on that has none like it
            formula, taken = formula + "{}", set()
        formula += f"{kind}{{{' '.join(codes) if any(len(code) > 1 for code in codes) else ''.join(codes)}}}"
        taken.add(kind)
    return formula + "{}" if formula[-1].isalpha() else formula


def _pieces(letter: str) -> Iterator[_Piece]:
    """Of one character, with the accents that follow it."""
    plain = unicodedata.normalize("NFKC", letter)
    form = unicodedata.decomposition(letter[0]).partition(" ")[0]
    if letter in _MATHS:
        yield _Piece("maths", _MATHS[letter])
    elif letter in _TEXT or (letter.isascii() and letter.isprintable()):
        yield _Piece("text", _TEXT.get(letter, letter))
    elif letter == "°":
        yield _Piece("^", r"\circ")
    elif form in ("<super>", "<sub>") and (plain in _MATHS or re.fullmatch("[A-Za-z0-9+=()]", plain)):
        yield _Piece("^" if form == "<super>" else "_", _MATHS.get(plain, plain))
    elif accented := _accented(letter):
        yield accented
    elif form == "<fraction>" and (parts := re.fullmatch("([0-9]+)⁄([0-9]+)", plain)):
        yield _Piece("maths", rf"\frac{{{parts[1]}}}{{{parts[2]}}}")
    elif len(letter) > 1 or plain != letter:  # another form of known characters, such as µ or 𝜌
        for part in letter if len(letter) > 1 else plain:
            yield from _pieces(part)
    elif unicodedata.category(letter) != "Cf":  # those are invisible
        number = f"U+{ord(letter):04X}"
        warnings.warn(f"LaTeX's own fonts lack {letter!r}, so the table has [{number}].", stacklevel=1)
        yield _Piece("text", f"{{[}}{number}{{]}}")


def _accented(letter: str) -> _Piece | None:
    """A letter of some alphabet, such as é, is text. Any other, such as W̃ or ρ̄, is a symbol."""
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if not marks or not set(marks) <= _ACCENTS.keys():
        return None
    in_text, in_maths = zip(*(_ACCENTS[mark] for mark in marks), strict=True)
    latin = base.isascii() and base.isalnum()
    if latin and len(letter) == len(marks) == 1 and all(in_text):
        return _Piece("text", f"\\{in_text[0]}{{{base}}}")
    if (latin or base in _GREEK) and all(in_maths):
        code = _MATHS.get(base, base)
        for accent in in_maths:
            code = f"\\{accent}{{{code}}}"
        return _Piece("maths", code)
    return None
