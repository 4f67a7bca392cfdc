"""What Sphinx needs to make a site of plain Markdown: a sidebar, the docstrings, and formulas as MathML."""

import inspect
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from nonlocal_traffic.app.manual.names import MODULES, listed, public_names, section
from nonlocal_traffic.app.manual.site import sources
from nonlocal_traffic.app.markup import to_mathml

log = logging.getLogger(__name__)
_PAGE_IN_A_LIST = re.compile(r"^- \[(.+?)\]\((\S+)\.md\)", re.M)
_NAMES = re.compile(r"^<!-- names -->\n.*", re.M | re.S)
_SEE_FIELDS = "The keywords are the :doc:`fields of a scenario </docs/reference/fields>`.\n\n"


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _complete_page)
    app.connect("autodoc-process-docstring", _shorten_docstring, priority=100)  # before NumPy's style is read
    app.connect("doctree-read", _check_formulas)
    app.connect("env-check-consistency", _check_linked_files)
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))
    return {"parallel_read_safe": True}


def _complete_page(app: Sphinx, page: str, source: list[str]) -> None:
    if page == app.config.root_doc:
        source[0] += _sidebar(source[0])
    elif _NAMES.search(source[0]):
        source[0] = _NAMES.sub(lambda _: _entries(MODULES[Path(page).name], source[0]), source[0])


def _sidebar(index: str) -> str:
    """Each heading of the first page makes a group, of the pages that are listed under it."""
    trees = []
    for part in index.split("\n## ")[1:]:
        if pages := [f"{title} <{page}>" for title, page in _PAGE_IN_A_LIST.findall(part)]:
            trees += ["", "```{toctree}", ":hidden:", f":caption: {part.splitlines()[0]}", "", *pages, "```"]
    return "\n".join(trees)


def _entries(module: str, opening: str) -> str:
    """A list of the names, and then each under a heading. Those that the page's opening mentions go first."""
    things = public_names(module)
    names = dict.fromkeys([*(word for word in re.findall(r"`(\w+)`", opening) if word in things), *things])
    links = ", ".join(f"[`{name}`](#{name.lower()})" for name in names)
    lines = [f"This page has {links}.", ""] if len(names) > 2 else []
    for name in names:
        directive = _directive(name, things[name])
        lines += [f"## {name}", "", "```{eval-rst}", f".. currentmodule:: {module}", "", directive, "```", ""]
    return "\n".join(lines)


def _directive(name: str, thing: Any) -> str:
    if inspect.isfunction(thing):
        return f".. autofunction:: {name}"
    if not inspect.isclass(thing):
        rows = "".join(f"\n   - ``{key!r}: {value!r}``" for key, value in thing.items())
        return f".. py:data:: {name}\n\n   A dictionary with these entries:\n{rows}"
    # A class that needs arguments is a result, which users get and do not make.
    arguments = inspect.signature(thing).parameters.values()
    result = any(p.default is p.empty and p.kind != p.VAR_KEYWORD for p in arguments)
    methods = ", ".join(listed(thing, "Methods"))
    members = f"\n   :members: {methods}\n   :inherited-members:" if methods else ""
    return f".. autoclass:: {name}{'()' * result}{members}"


def _shorten_docstring(app: Sphinx, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """The fields have a page of their own, and a class's methods follow it in full."""
    text = section("Methods").sub("", "\n".join(lines))
    if name.endswith(".Scenario"):
        text = section("Parameters").sub(_SEE_FIELDS, text)
    lines[:] = text.split("\n")


def _formulas(tree: nodes.Node) -> list[nodes.Node]:
    return list(tree.findall(lambda node: isinstance(node, nodes.math | nodes.math_block)))


def _typeset(formula: nodes.Node) -> str:
    return to_mathml(formula.astext().strip(), block=isinstance(formula, nodes.math_block))


def _check_formulas(app: Sphinx, tree: nodes.document) -> None:
    for formula in _formulas(tree):
        if "<math" not in _typeset(formula):
            log.warning("This formula cannot be typeset: %s", formula.astext(), location=formula)


def _write_formula(writer: Any, formula: nodes.Node) -> None:
    writer.body.append(_typeset(formula))
    raise nodes.SkipNode


def _check_linked_files(app: Sphinx, env: BuildEnvironment) -> None:
    """A link to any other file would be dead in the manual of an installed package."""
    installed = set(sources(Path(app.srcdir)))
    for file, (pages, _) in (env.dlfiles | env.images).items():
        if Path(file) not in installed:
            log.warning("%s is not installed with the manual, so name it instead.", file, location=min(pages))
