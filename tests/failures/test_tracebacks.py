"""What a real Jupyter kernel shows of an error."""

import re

import pytest

pytestmark = pytest.mark.slow

CELLS = {
    "start": "import gadgetlab as gl",
    "mistyped": 'x = 1\nleast = gl.minimal("one(a, b, c")',
    "asked for in full": "%tb Verbose",
    "in a function": 'def ask():\n    return gl.design("a &")\n\nask()',
    "in a callback": 'def bit(a):\n    return gl.permanent("[1 2; 3]")\n\ngl.design(bit)',
    "limit": 'gl.design(" ^ ".join(f"x{n}" for n in range(40)))',
    "after an error of one's own": 'try:\n    {}["key"]\nexcept KeyError:\n    gl.decide(2, -1)',
    "engine": """
from concurrent.futures import Executor
class Closed(Executor):
    def submit(self, *task, **options):
        raise RuntimeError("closed")
gl.solve(2, 1, executor=Closed())""",
    "bug": "from gadgetlab import errors\nerrors.Integral = None\nerrors.require_count('k', 1)",
}


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    nbclient, nbformat = map(pytest.importorskip, ["nbclient", "nbformat"])
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    with pytest.MonkeyPatch.context() as patch:
        for name in ("GADGETLAB_CACHE", "IPYTHONDIR"):
            patch.setenv(name, str(tmp_path_factory.mktemp(name)))
        nbclient.NotebookClient(notebook, allow_errors=True).execute()
    texts = (
        "\n".join(line for output in cell.outputs for line in output.get("traceback", []))
        for cell in notebook.cells
    )
    return dict(zip(CELLS, (re.sub(r"\x1b\[[\d;]*m", "", text) for text in texts), strict=True))


def has_our_frames(text):
    return bool(re.search(r"gadgetlab/\S+\.py", text))


@pytest.mark.parametrize(
    ("cell", "lines", "kind"),
    [
        ("mistyped", ['2 least = gl.minimal("one(a, b, c")'], "InputError"),
        ("in a function", ["4 ask()", "2     return gl.design"], "InputError"),
        ("in a callback", ["4 gl.design(bit)", "2     return gl.permanent"], "InputError"),
        ("limit", ["1 gl.design("], "LimitError"),
    ],
)
def test_only_the_cell_and_the_message_are_shown(shown, cell, lines, kind):
    text = shown[cell]
    assert all(f"-> {line}" in text for line in lines)
    assert re.search(rf"^{kind}: \S", text, re.MULTILINE)
    assert not has_our_frames(text) and len(text.splitlines()) < 20


@pytest.mark.parametrize(
    "cell", ["asked for in full", "after an error of one's own", "engine", "bug"]
)
def test_other_tracebacks_are_whole(shown, cell):
    assert has_our_frames(shown[cell])
