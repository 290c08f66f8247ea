"""Sphinx's settings for the site: the README and the pages that it links to, as they are."""

import pkgutil
import re
from pathlib import Path

project = html_title = "twin"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/**"]
exclude_patterns = [".*", "build", "runs"]
html_theme = "furo"
html_search_scorer = str(Path(__file__).with_name("scorer.js"))
html_copy_source = html_show_copyright = html_use_index = False
myst_heading_anchors = 3
nb_execution_mode = "off"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"
default_role = "literal"
suppress_warnings = ["misc.highlighting_failure", "ref.python"]


def with_contents(text):
    """The rows of the README's last table, as the sidebar."""
    for caption, row in re.findall(r"^\| ([\w ]+) \| (.*\]\(docs/.*)", text, re.M):
        pages = "\n".join(re.findall(r"\]\((docs/[^)#]+)\.\w+\)", row))
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{pages}\n```\n"
    return text


def with_index(text):
    """A search for a key, a flag or a warning's code then lands on its row."""

    def indexed(cell):
        names = re.findall(r"`([\w.-]+)[^`]*`", cell[1])
        return "| " + "".join(f"{{index}}`\u200b <!{name}>`" for name in names) + cell[1]

    return re.sub(r"^\| (`[^|]*)(?=\|.*\n(?!\|--|\| --))", indexed, text, flags=re.M)


def with_docstrings(text):
    """Append the whole docstring of each name that the page's tables list."""
    lines = [text, "## Reference\n", "```{eval-rst}"]
    for name in re.findall(r"^\| `(twin\.[\w.]+)` \|", text, re.M):
        if isinstance(pkgutil.resolve_name(name), type):
            lines.append(f".. autoclass:: {name}\n   :members:\n")
        else:
            lines.append(f".. autofunction:: {name}\n")
    return "\n".join([*lines, "```\n"])


def extend(app, name, source):
    if name == root_doc:
        source[0] = with_contents(source[0])
    elif name == "docs/python":
        source[0] = with_docstrings(source[0])
    elif "tutorials" not in name:
        source[0] = with_index(source[0])


def setup(app):
    app.connect("source-read", extend)
