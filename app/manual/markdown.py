"""What the generated pages share."""

import re

_MARKUP = re.compile(r"[\\`*<\[\]|$&]|(?<![^\W_])_|_(?![^\W_])")


def plain(text: str) -> str:
    """Text that Markdown shows as it stands."""
    return _MARKUP.sub(r"\\\g<0>", text)


def page(command: str, *parts: str) -> str:
    """`command` is what writes the page."""
    return "\n\n".join([f"<!-- `{command}` writes this page. Do not edit it. -->", *parts]) + "\n"
