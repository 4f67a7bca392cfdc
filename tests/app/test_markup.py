import re
from html.parser import HTMLParser

import pytest

from nonlocal_traffic.app.markup import to_html


def tags(html):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(html)
    return found


def test_formulas_become_mathml():
    assert "<msub><mi>ρ</mi><mi>j</mi></msub><mo>&lt;</mo>" in to_html(r"$\rho_j < 1$")
    assert '<math display="block"><mrow><mfrac>' in to_html("$$\n\\frac{a}{b}\n$$")
    assert to_html("It costs $5 or $6.") == "<p>It costs $5 or $6.</p>\n"


@pytest.mark.parametrize(
    "text",
    [
        "<script>go()</script> <img src=x onerror=go()>",
        "[a](javascript:go()) [b](JaVa&#115;cript:go()) [c](data:text/html,x) [d](//example.org)",
        "![<img src=x>](https://example.org/a.png)",
        r"$\text{<img src=x onerror=go()>}$ $\text{&#x3c;img src=x&#x3e;}$ $\text{&lt;script&gt;}$",
        r"$\href{javascript:go()}{x}$ $\style{position:fixed}{x}$ $\class{a}{x}$ $\unicode{x3C}img src=x$",
        r'$\hspace{1em" onclick="go()}$ $\color{red" onclick="go()}x$ $\operatorname{<img src=x>}$',
        r"$\frac{<img src=x>$ $$\left( <script>$$",
        '$$x$$ ("><img src=x>)',
    ],
)
def test_text_never_becomes_markup(text):
    for tag, attributes in tags(to_html(text)):
        assert tag in {
            "p",
            "code",
            "span",
            "math",
            "mrow",
            "mi",
            "mo",
            "mn",
            "mtext",
            "mspace",
            "mstyle",
            "mfrac",
        }
        assert set(attributes) <= {"class", "display", "stretchy", "fence", "form", "mathvariant", "width"}


def test_a_comma_stays_on_the_line_of_its_formula():
    assert re.sub("<math.*?</math>", "M", to_html("$a$, $b$ or $c$.")) == (
        '<p><span class="unbroken">M,</span> M or <span class="unbroken">M.</span></p>\n'
    )


def test_a_link_opens_apart_from_the_page():
    address = "https://example.org/?a=1&b=2"
    expected = {"href": address, "target": "_blank", "rel": "noopener noreferrer"}
    assert tags(to_html(f"[paper]({address})"))[1] == ("a", expected)


@pytest.mark.parametrize(
    "latex", [r"x^a^b", r"\def\a{\a\a}\a", "{" * 900 + "}" * 900, "x" * 3000], ids=range(4)
)
def test_a_formula_that_cannot_be_set_is_shown_as_typed(latex):
    assert to_html(f"${latex}$") == f"<p><code>{latex}</code></p>\n"


@pytest.mark.parametrize("kind", ["aligned", "align", "align*", "split", "cases", "pmatrix"])
def test_rows_and_columns_become_a_table(kind):
    typeset = to_html(rf"$$\begin{{{kind}}} a &= 1 \\ b &= 2 \end{{{kind}}}$$")
    assert (typeset.count("<mtr>"), typeset.count("<mtd")) == (2, 4)
    assert "&amp;" not in typeset


@pytest.mark.parametrize("latex", [r"\begin{tabular} a & b \end{tabular}", r"\nosuch{x}"])
def test_what_is_not_understood_is_shown_as_it_was_typed(latex):
    assert to_html(f"$${latex}$$").startswith(("<code>", "<p><code>"))
