"""A Sphinx extension that links the manual and the Python reference with each other.

The sources keep plain names, which also read well in the repository and in `help()`. In the site, each name that
api.md lists leads to its entry in the reference, and each page that a docstring names is a link.
"""

import re

from sphinx.application import Sphinx

MODULE_SECTION = re.compile(r"^## `(?P<module>cirp[.\w]*)`$.*?(?=^## )", re.DOTALL | re.MULTILINE)
NAME_IN_CELL = re.compile(r"(?<=[|,] )`(\w+)`(?=,| \|)")
PAGE_IN_DOCSTRING = re.compile(r"docs/([\w/-]+)\.md")


def _link_names(app: Sphinx, page: str, source: list[str]) -> None:
    def linked(section: re.Match[str]) -> str:
        return NAME_IN_CELL.sub(rf"{{py:obj}}`~{section['module']}.\1`", section[0])

    if page == "api":
        source[0] = MODULE_SECTION.sub(linked, source[0])


def _link_pages(app: Sphinx, kind: str, name: str, item: object, options: object, lines: list[str]) -> None:
    lines[:] = [PAGE_IN_DOCSTRING.sub(r":doc:`/\1`", line) for line in lines]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _link_names)
    app.connect("autodoc-process-docstring", _link_pages)
    return {"parallel_read_safe": True}
