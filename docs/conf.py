"""Sphinx settings. The build needs no network, and takes the notebooks with the outputs that they hold."""

import shutil
from pathlib import Path

import control
from docutils import nodes
from numpydoc.xref import DEFAULT_LINKS

import controlpointing
from controlpointing.motions import Motion

HERE = Path(__file__).parent
shutil.copytree(HERE.parent / "notebooks", HERE / "notebooks", dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*"))

project, release = "controlpointing", controlpointing.__version__
copyright = "2026, the controlpointing developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
exclude_patterns = ["_build", "jupyter_execute"]
html_theme, html_title = "furo", project
default_role = "py:obj"
myst_heading_anchors = 3
nb_execution_mode = "off"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "inherited-members": "ndarray,BaseException"}
# The motion protocol is described once, for contributors.
autodoc_default_options["exclude-members"] = ",".join(name for name, one in vars(Motion).items() if callable(one))
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
numpydoc_xref_aliases = {name: f"control.{name}" for name in dir(control) if name[0].isupper()}
# numpydoc would link these into inventories that need the network.
numpydoc_xref_aliases |= {word: word for word in DEFAULT_LINKS}
numpydoc_xref_aliases |= {name: f"controlpointing.{name}" for name in controlpointing.__all__ if name[0].isupper()}
html_static_path, html_css_files = ["_static"], ["tables.css"]


def link_to_python_control(app, env, node, text):
    """Its pages have regular addresses, so no inventory has to be fetched."""
    module, _, name = node["reftarget"].partition(".")
    if module != "control" or not hasattr(control, name):
        return None
    address = f"https://python-control.readthedocs.io/en/0.10.2/generated/control.{name}.html"
    return nodes.reference("", "", text, internal=False, refuri=address)


def setup(app):
    app.connect("missing-reference", link_to_python_control)
