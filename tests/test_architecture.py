"""Imports point down the table of docs/architecture.md, and form no cycle."""

import ast
import graphlib
import inspect
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import gadgetlab as gl

PACKAGE = Path(gl.__file__).parent
LEVELS = {"cli": 9, "appendix": 8, "display": 7, "photonics": 6, "search": 5, "encoding": 5}
LEVELS |= {"gadgets": 4, "permanents": 3, "text": 2, "algebra": 1, "__main__": 10}
# Released methods that reach, when they are called, for code that knows their own class.
HOOKS = {
    ("gadgetlab._shown", "gadgetlab.display.summaries"),
    ("gadgetlab.gadgets.gadget", "gadgetlab.gadgets.store.cache"),
}


def imported_names(node, package):
    """At any depth, in functions too, but not those that only a type checker sees."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = resolve_name("." * node.level + (node.module or ""), package)
        yield from (f"{base}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported_names(child, package)


def import_graph(folder):
    paths = {
        ".".join(path.relative_to(folder.parent).with_suffix("").parts): path
        for path in folder.rglob("*.py")
    }
    modules = {name.removesuffix(".__init__") for name in paths}
    graph = {}
    for name, path in paths.items():
        module = name.removesuffix(".__init__")
        found = imported_names(ast.parse(path.read_text()), name.rpartition(".")[0])
        others = {other if other in modules else other.rpartition(".")[0] for other in found}
        graph[module] = {o for o in others & modules - {module} if (module, o) not in HOOKS}
    return graph


def upward_imports(graph):
    def folder(module):
        return [*module.split("."), ""][1]

    return [
        (module, other)
        for module, others in graph.items()
        for other in others
        if folder(other) in LEVELS
        and folder(other) != folder(module)
        and LEVELS[folder(other)] >= LEVELS.get(folder(module), 0)
    ]


def test_imports_point_down_and_form_no_cycle():
    graph = import_graph(PACKAGE)
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(LEVELS)
    assert upward_imports(graph) == []
    graphlib.TopologicalSorter(graph).prepare()


def test_those_checks_see_relative_imports_and_cycles(tmp_path):
    files = {
        "text/a.py": "def f():\n    from ..gadgets import b",
        "gadgets/b.py": "from .c import x",
    }
    for name, text in (files | {"gadgets/c.py": "import gadgetlab.text.a"}).items():
        (tmp_path / "gadgetlab" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "gadgetlab" / name).write_text(text)
    graph = import_graph(tmp_path / "gadgetlab")
    assert upward_imports(graph) == [("gadgetlab.text.a", "gadgetlab.gadgets.b")]
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(graph).prepare()


def test_folders_say_what_they_are_for():
    for first in PACKAGE.rglob("__init__.py"):
        assert ast.get_docstring(ast.parse(first.read_text())), first


def test_importing_loads_nothing_heavy():
    script = "import sys, gadgetlab; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "sympy", "flint", "numba", "scipy", "matplotlib"} & set(loaded)


def test_every_public_name_is_documented_and_typed():
    manual = (Path(__file__).parents[1] / "docs" / "python.md").read_text()
    for name in gl.__all__:
        value = getattr(gl, name)
        assert value.__doc__
        assert f"`{name}" in manual
        methods = inspect.getmembers(value, inspect.isroutine) if inspect.isclass(value) else []
        for label, function in [("", value), *methods]:
            if label == "__init__" or not label.startswith("_"):
                hints = getattr(function, "__annotations__", {}) if label or not methods else {}
                taken = [str(hint) for key, hint in hints.items() if key != "return"]
                assert "typing.Any" not in taken, (name, label)


@pytest.mark.parametrize("name", [n for n in gl.__all__ if inspect.isfunction(getattr(gl, n))])
def test_help_explains_each_argument_and_fits_a_screen(name):
    function = getattr(gl, name)
    text, signature = inspect.getdoc(function), inspect.signature(function)
    arguments = re.search(r"(?s)Args:\n(.*?)\n\n", text)
    labels = re.findall(r"(?m)^    ([\w, *]+):", arguments[1]) if arguments else []
    assert set(re.findall(r"\w+", " ".join(labels))) == set(signature.parameters)
    assert "Returns:" in text and ">>> " in text
    assert "Raises:" in text or not signature.parameters
    assert len(text.splitlines()) <= 48 and len(str(signature)) < 900
