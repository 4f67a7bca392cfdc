"""Sphinx's settings. It reads the repository's root, so a link means the same there and on the site."""

from pathlib import Path

from nonlocal_traffic import __version__

project, release = "Nonlocal Traffic", __version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "nonlocal_traffic.app.manual.extension",
]

root_doc = "docs/index"
source_suffix = {".md": "markdown"}
exclude_patterns = [
    entry.name
    for entry in Path(__file__).parents[1].iterdir()
    if entry.name not in ("docs", "README.md", "CHANGELOG.md")
]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_fence_as_directive = ["math"]
myst_dmath_allow_space = myst_dmath_allow_digits = False
myst_heading_anchors = 4
smartquotes_action = "D"  # dashes only: a quoted value must survive being copied
pygments_dark_style = "github-dark"

default_role = "py:obj"
add_module_names = toc_object_entries = False
autodoc_typehints = "none"
autodoc_preserve_defaults = True
autodoc_member_order = "bysource"
napoleon_google_docstring = napoleon_use_param = napoleon_use_rtype = napoleon_attr_annotations = False
napoleon_custom_sections = [("Attributes", "params_style")]
copybutton_exclude = ".linenos, .gp, .go"

html_theme = "furo"
html_title = project
html_logo = html_favicon = "../app/static/icon.svg"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_js_files = ["dashboard.js", "search.js"]
templates_path = ["templates"]
html_additional_pages = {"index": "start.html"}
html_copy_source = html_show_copyright = html_use_index = html_domain_indices = False
html_theme_options = {
    f"{theme}_css_variables": dict.fromkeys(
        ("color-brand-primary", "color-brand-content", "color-brand-visited"), colour
    )
    for theme, colour in (("light", "#0068a3"), ("dark", "#56b4e9"))
}
