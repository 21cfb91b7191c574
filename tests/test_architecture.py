import ast
from pathlib import Path

import gadgetlab as gl

PACKAGE = Path(gl.__file__).parent
LEVELS = {"cli": 6, "display": 5, "photonics": 4, "search": 3, "encoding": 3, "gadgets": 2}
LEVELS |= {"permanents": 1, "text": 0}


def test_imports_point_down():
    for folder, level in LEVELS.items():
        for path in (PACKAGE / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.ImportFrom) and node.module.startswith("gadgetlab."):
                    other = node.module.split(".")[1]
                    assert other == folder or LEVELS.get(other, -1) < level, (path, other)


def test_every_public_name_loads_and_is_documented():
    manual = (Path(__file__).parents[1] / "docs" / "python.md").read_text()
    for name in gl.__all__:
        assert getattr(gl, name).__doc__
        assert f"`{name}" in manual
