"""The manual builds as a site without a warning, and its reference is complete."""

import importlib
import inspect
import subprocess
import sys
from pathlib import Path

import pytest
from public_names import MODULES, describe

pytest.importorskip("mkdocs")
pytest.importorskip("torch")

each_module = pytest.mark.parametrize("module", [f"interpixel{suffix}" for suffix in MODULES])


def public_names(module):
    """A class's own entry describes its constructor, and a module has its own page."""
    names = (name for name in describe(module) if f".{name}" not in MODULES or "." in module)
    return [name for name in names if not name.endswith("__init__")]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, config = tmp_path_factory.mktemp("site"), Path(__file__).parents[2] / "mkdocs.yml"
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "-f", config, "-d", folder]
    build = subprocess.run(command, capture_output=True, text=True)
    assert build.returncode == 0, build.stderr
    return folder


@each_module
def test_every_public_name_is_in_the_reference(site, module):
    page = (site / "api" / module / "index.html").read_text()
    assert [name for name in public_names(module) if f'id="{module}.{name}"' not in page] == []


@each_module
def test_every_public_function_and_property_has_a_docstring(module):
    def lacks_one(name):
        value = importlib.import_module(module)
        for part in name.split("."):
            value = getattr(value, part, None)  # a dataclass's field is no attribute of the class
        return (callable(value) or isinstance(value, property)) and not inspect.getdoc(value)

    assert list(filter(lacks_one, public_names(module))) == []


def test_equations_are_typeset(site):
    assert "<mfrac>" in (site / "physics" / "index.html").read_text()
    for page in site.rglob("index.html"):
        assert "$$" not in page.read_text(), page
