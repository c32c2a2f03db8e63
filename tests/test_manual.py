"""The notebooks and the manual's examples run."""

import inspect
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import fields
from functools import reduce
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import hybrid
import maintenance
from alns.config.catalogue import DESTROY, LOCAL_SEARCH, REPAIR
from tests.support import ROOT, run_hybrid

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    """Fenced examples. Those marked `skip` need a cluster, or hours."""
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def without_seconds(output):
    """Nor the nodes, which depend on the warm start that there was time for."""
    return re.sub(r"\d+\.\d s$|(?<=^nodes).*", "", output, flags=re.MULTILINE).splitlines()


def labels(output):
    """And the verdict. The other figures of a timed search depend on the machine."""
    lines = (line for line in output.splitlines() if line[:1].strip())
    return [
        line if line.startswith(("schedule", "status", "conflict")) else line[:17].strip() for line in lines
    ]


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebook(path):
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:  # more seeds and longer searches would only take minutes
        cell.source = re.sub(r"seeds=\d+", "seeds=1", cell.source)
        cell.source = re.sub(r"time_limit=[34]\b", "time_limit=1.5", cell.source)
        cell.source = re.sub(r"iterations=40\b", "iterations=10", cell.source)
    # The tests share the cores, so a timed run may lack CPU.
    quiet = "import warnings; warnings.filterwarnings('ignore', 'with 1 seed|.* s of CPU in')"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(quiet))
    NotebookClient(notebook, timeout=200, resources={"metadata": {"path": path.parent}}).execute()
    assert [
        out.text for cell in notebook.cells for out in cell.get("outputs", []) if out.get("name") == "stderr"
    ] == []


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(blocks(page, kind) for kind in ("python", "console", "toml"))],
    ids=lambda page: page.name,
)
def test_examples(page):
    shutil.copytree(ROOT / "instances", "instances")
    for name, text in re.findall(r"^```text (\S+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")
    for block in blocks(page, "toml"):
        Path("mine.toml").write_text(block, encoding="utf-8")
        assert hybrid.Params.load("mine.toml") != hybrid.Params()
    by_the_clock = set()  # files that a timed search wrote
    console = "".join(blocks(page, "console"))
    for command, shown in re.findall(r"^\$ hybrid (.*)\n((?:(?!\$ ).*\n)*)", console, re.MULTILINE):
        words = shlex.split(command, comments=True)
        done = run_hybrid(*words)
        assert done.returncode == command.endswith("exits with 1"), f"{command}\n{done.stdout}{done.stderr}"
        is_timed = words[0] in ("solve", "bound", "diagnose")
        if is_timed and "-o" in words:
            by_the_clock.add(words[words.index("-o") + 1])
        stable = labels if is_timed or by_the_clock.intersection(words) else without_seconds
        assert [line for line in stable(shown) if line not in stable(done.stdout)] == [], done.stdout
    Path("examples.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    done = subprocess.run([sys.executable, "examples.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_every_public_name_and_parameter_is_documented():
    api, configuration = (
        (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "configuration.md")
    )
    assert [name for name in hybrid.__all__ if f"`{getattr(hybrid, name).__name__}" not in api] == []
    assert [spec.name for spec in fields(hybrid.Params) if f"`{spec.name}`" not in configuration] == []


def test_the_reference_has_the_real_signatures():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    text = text.replace("CONDITIONS", "conditions, shorthand")
    public = {name: getattr(home, name) for home in (hybrid, hybrid.plotting) for name in home.__all__}
    documented = {}
    for name, arguments in re.findall(r"`([\w.]+)\(([^`]*)\)`", text):
        first, *members = name.split(".")
        if first in public:
            documented[name] = reduce(getattr, members, public[first]), arguments
    functions = {name for name, each in public.items() if inspect.isfunction(each)}
    assert functions | {f"Builder.{name}" for name in vars(hybrid.Builder) if name[0] != "_"} <= set(
        documented
    )
    for name, (function, arguments) in documented.items():
        real = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
        ordered, _, by_keyword = (re.findall(r"\w+", part) for part in arguments.partition("*"))
        assert ordered == [each.name for each in real if each.kind <= each.POSITIONAL_OR_KEYWORD], name
        assert set(by_keyword) == {each.name for each in real if each.kind > each.POSITIONAL_OR_KEYWORD}, name


def test_every_public_name_has_a_docstring_with_its_parameters():
    homes = hybrid, hybrid.plotting, hybrid.grid, maintenance
    public = [getattr(home, name) for home in homes for name in home.__all__]
    public = [each for each in public if inspect.isclass(each) or inspect.isroutine(each)]
    public += [getattr(hybrid.Builder, name) for name in vars(hybrid.Builder) if name[0] != "_"]
    for each in public:
        assert each.__doc__ and not each.__doc__.startswith(f"{each.__name__}("), each
        if inspect.isroutine(each):
            documented = re.findall(r"^\**(\w+(?:, \w+)*)(?: : .*)?$", inspect.getdoc(each), re.MULTILINE)
            assert set(inspect.signature(each).parameters) - {"self"} <= set(
                ", ".join(documented).split(", ")
            ), each


def test_every_operators_code_is_explained():
    table = (ROOT / "docs" / "configuration.md").read_text(encoding="utf-8").partition("| code |")[2]
    codes = (code.partition("/")[0] for code in (*DESTROY, *REPAIR, *LOCAL_SEARCH))
    assert [code for code in codes if f"`{code}`" not in table] == []


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            headings = (
                re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE) if anchor else [""]
            )
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], (
                page.name
            )
