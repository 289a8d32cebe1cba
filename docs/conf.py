"""The site that `make docs` builds. A broken link or anchor is a warning, and warnings fail it."""

from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

from byway import __version__

project, release, copyright = "byway", __version__, "The byway maintainers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title = "furo", "byway"
myst_heading_anchors = 3  # The anchors that GitHub makes, so that the pages read there too.
lexers["csv"] = TextLexer()
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
