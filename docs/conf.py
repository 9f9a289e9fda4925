"""The settings of Sphinx. `make docs` builds the manual into site/, whose pages need no network."""

import sys
from pathlib import Path

import cirp

sys.path.append(str(Path(__file__).parent / "tools"))

project = "cirp"
release = cirp.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
extensions += ["public_names", "package_links", "reference_links", "mathml"]  # these are in docs/tools

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
html_math_renderer = "mathml"

default_role = "code"  # for `text in backticks` in a docstring
autodoc_typehints = "none"
autodoc_default_options = {"no-value": True}
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"cirp {release}"
html_static_path = ["tools/manual.css"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
