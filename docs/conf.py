"""Sphinx's settings. The sources are the repository's own pages, so their links work in both."""

import inspect
import shutil
from pathlib import Path
from typing import Any

import bayes_inar as bi

project, release = "bayes-inar", bi.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
root_doc = "README"
include_patterns = ["*.md", "docs/**", "models/*.md", "notebooks/*"]
default_role = "py:obj"
myst_heading_anchors = 3
nb_execution_mode = "off"  # The notebooks are stored with their outputs.
autodoc_typehints = "none"
autodoc_member_order = "bysource"
add_module_names = False
napoleon_google_docstring = napoleon_use_param = napoleon_use_rtype = False
napoleon_use_ivar = True
html_theme = "pydata_sphinx_theme"
html_title = project
html_show_copyright = html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 7}

_HERE = Path(__file__).parent
_CONTENTS = {
    "README": [
        "Guides <docs/reference/guides>",
        "Manual <docs/reference/manual>",
        "notebooks/README",
        "Scripts <models/README>",
        "docs/reference/index",
        "Project <docs/reference/project>",
    ],
    "notebooks/README": sorted(path.stem for path in _HERE.parent.glob("notebooks/*.ipynb")),
}
_SECTIONS = {
    "Guides": "statistics epidemiology demand choosing glossary",
    "Manual": "automatic catalogue checking panels surveillance priors interface command formats",
    "Project": "validation performance architecture ../CONTRIBUTING",
}


def _page(title: str, text: str) -> str:
    return f"{title}\n{'=' * len(title)}\n\n{text}\n"


def _list_of(pages: list[str], caption: str = "") -> str:
    options = [":maxdepth: 1", *([f":caption: {caption}"] if caption else [])]
    return "\n   ".join([".. toctree::", *options, "", *pages]) + "\n\n"


def _entry(name: str) -> tuple[str, str]:
    """Return a public name's group in the reference, and the directive that describes it."""
    found = getattr(bi, name)
    if inspect.ismodule(found):
        return "Modules", f".. automodule:: bayes_inar.{name}\n   :members:\n   :imported-members:"
    module = ".. currentmodule:: bayes_inar\n\n"
    if not inspect.isclass(found):
        return "Functions", f"{module}.. autofunction:: {name}"
    if issubclass(found, bi.Model) and found is not bi.Model:
        return "Models", f"{module}.. autoclass:: {name}\n\n`Model` has its methods."
    inherited = "" if issubclass(found, Warning) else "\n   :inherited-members: tuple, Mapping"
    return "Classes", f"{module}.. autoclass:: {name}\n   :members:{inherited}"


def _write_reference(app: Any) -> None:
    folder, groups = _HERE / "reference", dict[str, list[str]]()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name in sorted(bi.__all__, key=str.lower):
        group, directive = _entry(name)
        page = f"{group.lower()}-{name}"  # Some file systems take `Backtest` for `backtest`.
        (folder / f"{page}.rst").write_text(_page(name, directive))
        groups.setdefault(group, []).append(page)
    lists = (_list_of(groups[key], key) for key in ("Functions", "Models", "Classes", "Modules"))
    (folder / "index.rst").write_text(_page("Reference", "".join(lists)))
    for title, pages in _SECTIONS.items():
        listed = _list_of([f"../{page}" for page in pages.split()])
        (folder / f"{title.lower()}.rst").write_text(_page(title, listed))


def _add_contents(app: Any, page: str, source: list[str]) -> None:
    """Add the site's menus here, which would clutter the pages as plain files."""
    if page in _CONTENTS:
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *_CONTENTS[page], "```"])


def setup(app: Any) -> None:
    """Add the reference and the menus."""
    app.connect("builder-inited", _write_reference)
    app.connect("source-read", _add_contents)
