"""Every example in the README and the manual runs, and prints what it shows."""

import doctest
import json
import re
import shlex
from collections import defaultdict
from pathlib import Path

import pytest

import gadgetlab as gl
from gadgetlab import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ARCHITECTURE = ROOT / "docs" / "architecture.md"
SLOW = {"equations.md", "least-gadgets.md", "optics.md", "permanents.md"}
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return "\n".join(re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text()))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def prose_of(path):
    """A page or a notebook, without its code."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown"]
        text = "\n".join("".join(cell["source"]) for cell in cells)
    return re.sub(r"(?s)```.*?```|`[^`]*`", "", text)


def leads_somewhere(path, anchor):
    return path.exists() and (not anchor or anchor in anchors(path))


def test_every_link_leads_somewhere():
    for page in [*PAGES, *ROOT.glob("notebooks/*.ipynb")]:
        links = re.findall(r'(?:\]\(|src=")(?!http)([^)#"]*)#?([^)"]*)', prose_of(page))
        for path, anchor in links:
            linked = page.parent / path if path else page
            assert leads_somewhere(linked, anchor), (page.name, path, anchor)


def test_every_page_that_the_source_names_exists():
    folders = ["gadgetlab", "benchmarks", "scripts"]
    named = [
        (str(source.relative_to(ROOT)), page, anchor)
        for folder in folders
        for source in (ROOT / folder).rglob("*.py")
        for page, anchor in re.findall(r"(docs/[\w-]+\.md)#?([\w-]*)", source.read_text("utf-8"))
    ]
    assert named
    assert [link for link in named if not leads_somewhere(ROOT / link[1], link[2])] == []


def test_the_readme_lists_every_page():
    listed = re.findall(r"(?m)^\| \[.*?\]\((docs/.*?)\)", PAGES[0].read_text())
    assert sorted(ROOT / page for page in listed) == PAGES[1:]


def test_every_file_that_the_architecture_names_exists():
    files = [
        path for folder in ("gadgetlab", "scripts", "tests") for path in (ROOT / folder).rglob("*")
    ]
    endings = {"/".join(path.parts[-length:]) for path in files for length in range(1, 5)}
    named = set(re.findall(r"`([\w/]+(?:\.pyi?|/))`", ARCHITECTURE.read_text()))
    missing = {name for name in named if name.rstrip("/") not in endings}
    examples = {"search/methods/identity.py", "gadgets/checks/diagonal.py"}
    assert {name for name in missing if not (ROOT / name).exists()} == examples


@pytest.mark.parametrize(
    "page", [pytest.param(p, id=p.name, marks=[pytest.mark.slow] * (p.name in SLOW)) for p in PAGES]
)
def test_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for line, shown in re.findall(
        r"(?m)^\$ gadgetlab (.*)\n((?:(?!\$).*\n)*)", blocks(page, "console")
    ):
        status = cli.run(shlex.split(line))
        printed = "".join(capsys.readouterr())
        assert status != 2 or shown.startswith("error"), printed
        assert doctest.OutputChecker().check_output(shown.strip() or "...", printed, FLAGS), printed
    examples = doctest.DocTestParser().get_doctest(blocks(page, "pycon"), {}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0


def test_the_format_page_shows_a_shipped_file():
    shipped = (ROOT / "solved_gadgets" / "clause-2.json").read_text()
    assert blocks(ROOT / "docs" / "formats.md", "json") == shipped


def options_in(text):
    return set(re.findall(r"(?<=[` ])--?[a-z][a-z-]*", text))


def rows_under(header):
    """The cells of each row, in those tables of the commands' page that have this header."""
    manual = (ROOT / "docs" / "commands.md").read_text()
    tables = re.findall(rf"(?m)^\| {header} \|.*\n.*\n((?:\|.*\n)+)", manual)
    return [row.split(" | ") for row in "".join(tables).splitlines()]


def test_the_manual_gives_each_command_the_options_that_it_has():
    from typer.main import get_command

    commands = get_command(cli.app).commands
    actual = {
        name: {parameter.opts[0] for parameter in command.params if parameter.opts[0][0] == "-"}
        for name, command in commands.items()
    }
    by_word = {word.strip("|` "): options_in(text) for word, text in rows_under("word")}
    documented = defaultdict(lambda: {"--json"})
    for usage, description, _ in rows_under("command"):
        name = re.search(r"\w+", usage)[0]
        documented[name] |= options_in(f"{usage} {description}")
        documented[name].update(*(by_word[word] for word in by_word if word in usage))
    for options, names, _ in rows_under("option"):
        for name in re.findall(r"\w+", names):
            documented[name] |= options_in(options)
    differences = {name: documented[name] ^ actual.get(name, set()) for name in documented | actual}
    assert {name: flags for name, flags in differences.items() if flags} == {}


@pytest.fixture
def architecture_examples():
    names = {}
    exec(blocks(ARCHITECTURE, "python"), names)
    return names


@pytest.mark.parametrize("last", [30, 31])
def test_the_example_of_an_evaluator_agrees_with_expansion(
    last, architecture_examples, monkeypatch
):
    from gadgetlab.gadgets.checks import check

    diagonal, target = [[2, 0, 0], [0, 3, 0], [0, 0, 5]], [5, 15, 10, last]
    assert gl.verify(diagonal, target).valid is (last == 30)
    row = check.Evaluator(*map(architecture_examples.get, ["is_diagonal", "by_diagonal"]))
    monkeypatch.setattr(check, "EVALUATORS", (row, *check.EVALUATORS))
    report = gl.verify(diagonal, target)
    assert (report.valid, report.certainty) == (last == 30, "exact")
    assert "is diagonal" in report.method
    found = gl.signature(diagonal, 2)
    assert found.values == (5, 15, 10, 30)
    assert "is diagonal" in found.method
    assert "is diagonal" not in gl.verify("rudolph-quadratic").method


def test_the_example_of_a_method_claims_a_gadget(architecture_examples):
    from gadgetlab.search.problem import Problem

    (finding,) = architecture_examples["by_identity"](Problem.of([1, 1, 1, 1], 1, "complete"), None)
    assert gl.verify(finding.gadget).valid
