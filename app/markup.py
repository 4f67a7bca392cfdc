"""Markdown with formulas as HTML that is safe to show, whoever wrote it, and that fetches nothing."""

import re
from collections.abc import Sequence
from functools import cache
from html import escape, unescape
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin

_LINK = re.compile(r"https?://|mailto:|\?", re.I)
_LONGEST_FORMULA = 2000
_STOPS = tuple(",.;:?!)")
_EXPANDING = re.compile(
    r"\\(def|(re)?new(command|environment)|DeclareMathOperator)(?![a-zA-Z])|\{\s*\d{4,}\s*\}\s*\{"
)
"""Macros and repeat counts, with which a short formula can fill the memory."""
_ALIGNED = re.compile(r"\\(begin|end)\s*\{(?:aligned|align|split|eqnarray\*?)\}")
_GATHERED = re.compile(r"\\(begin|end)\s*\{(?:gathered|gather\*?|equation\*?|multline\*?)\}")
_UNREAD = re.compile(r"&|\\[A-Za-z]")
"""What the converter leaves of an environment or a command that it does not know."""
_TAGS = re.compile(
    r"m(ath|row|[inos]|text|space|frac|sqrt|root|style|padded|phantom|su[bp]|subsup|under|over|underover|table|t[rd])"
)
_ATTRIBUTES = re.compile(
    "display(style)?|mathvariant|stretchy|fence|form|accent(under)?|movablelimits|largeop|linethickness"
    "|scriptlevel|columnalign|width|[lr]space|m(in|ax)size"
)
_PLAIN_VALUE = re.compile(r"[a-z -]{1,40}|[-+]?\d(\.\d+)?(em|ex|pt|px)?")


def to_html(markdown: str) -> str:
    """Raw HTML is shown as text, an image as its description, and $…$ and $$…$$ as MathML."""
    return str(_parser().render(markdown))


def to_mathml(latex: str, block: bool = False) -> str:
    """A formula that cannot be typeset is shown as its source."""
    if len(latex) <= _LONGEST_FORMULA and not _EXPANDING.search(latex):
        try:
            plain = _ALIGNED.sub(r"\\\1{align*}", _GATHERED.sub(r"\\\1{matrix}", latex))
            tree = convert_to_element(plain, display="block" if block else "inline")
            if not any(_UNREAD.match(unescape(each.text or "")) for each in tree.iter("mi")):
                return f'<span class="wide-math">{_written(tree)}</span>' if block else _written(tree)
        except Exception:  # the converter's many errors have no common base
            pass
    return f"<code>{escape(latex)}</code>"


def _written(element: Element) -> str:
    """The converter's own output lets \\text hold tags and \\href scripts, so only its tree is used."""
    tag = element.tag if _TAGS.fullmatch(element.tag) else "mrow"
    attributes = "".join(
        f' {name}="{value}"'
        for name, value in element.attrib.items()
        if _ATTRIBUTES.fullmatch(name) and _PLAIN_VALUE.fullmatch(value)
    )
    return (
        f"<{tag}{attributes}>{escape(unescape(element.text or ''))}{''.join(map(_written, element))}</{tag}>"
    )


class _Parser(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        return bool(_LINK.match(url))


@cache
def _parser() -> MarkdownIt:
    parser = _Parser("commonmark", {"html": False}).enable(["table", "strikethrough"])
    parser.use(
        dollarmath_plugin, allow_labels=False, allow_space=False, allow_digits=False, double_inline=True
    )
    for kind in "math_inline", "math_inline_double", "math_block":
        parser.add_render_rule(kind, _formula)
    parser.add_render_rule("image", lambda _, tokens, at, *__: escape(tokens[at].content))
    parser.add_render_rule("link_open", _link)
    return parser


def _formula(renderer: Any, tokens: Sequence[Token], at: int, *_: Any) -> str:
    """A browser would break the line between a formula and the comma after it."""
    typeset = to_mathml(tokens[at].content.strip(), block=tokens[at].type != "math_inline")
    after = tokens[at + 1] if at + 1 < len(tokens) else None
    if typeset.startswith("<math") and after and after.type == "text" and after.content.startswith(_STOPS):
        stop, after.content = after.content[0], after.content[1:]
        return f'<span class="unbroken">{typeset}{stop}</span>'
    return typeset


def _link(renderer: Any, tokens: Sequence[Token], at: int, *_: Any) -> str:
    return f'<a href="{escape(str(tokens[at].attrs["href"]))}" target="_blank" rel="noopener noreferrer">'
