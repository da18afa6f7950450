"""Imports go one way, in the order of the tables in docs/architecture.md."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "workflow/erpbci"
FILES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imported(path):
    """Yield our modules that a file imports anywhere: at its top, in a function, or for types."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for alias in node.names:
                if f"{node.module}.{alias.name}" in FILES:
                    yield f"{node.module}.{alias.name}"
                elif node.module in FILES:
                    yield node.module


def ranks_in_the_manual(folder):
    """Return the row in which docs/architecture.md lists each package or module of a folder."""
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    rows = page.split(f"| In `{folder}` |")[1].split("\n\n")[0].splitlines()[2:]
    return {
        name: number
        for number, row in enumerate(rows)
        for name in re.findall(r"`(\w+)", row.split("|")[1])
    }


@pytest.fixture(scope="module")
def imports():
    return {module: set(imported(path)) for module, path in FILES.items()}


def test_imports_in_functions_and_for_types_are_seen(tmp_path):
    path = tmp_path / "module.py"
    path.write_text(
        "if TYPE_CHECKING:\n    from erpbci.kinds.base import Kind\n"
        "def f():\n    from erpbci import errors\n"
    )
    assert set(imported(path)) == {"erpbci.kinds.base", "erpbci.errors"}


def test_no_modules_import_each_other_in_a_circle(imports):
    assert "erpbci.errors" in imports["erpbci.parsing.text"]
    TopologicalSorter(imports).prepare()  # Its CycleError names the circle.


@pytest.mark.parametrize(
    ("folder", "package"), [("workflow/erpbci/", "erpbci"), ("recordings/", "erpbci.recordings")]
)
def test_a_package_imports_only_those_above_it(imports, folder, package):
    """A single module that the table does not list counts as above all packages."""
    rank = ranks_in_the_manual(folder)
    parts = {
        module: module.removeprefix(f"{package}.").split(".")[0]
        for module in FILES
        if module.startswith(f"{package}.")
    }
    unlisted = {part for module, part in parts.items() if module.count(".") > 1} - rank.keys()
    assert not unlisted
    upward = [
        f"{module} imports {other}"
        for module, part in parts.items()
        for other in imports[module]
        if rank.get(parts.get(other), -1) > rank.get(part, -1)
    ]
    assert not upward


def test_the_packages_that_the_snakefile_enters_import_nothing_themselves():
    for path in [*PACKAGE.glob("recordings/**/__init__.py"), PACKAGE / "parsing/__init__.py"]:
        assert len(ast.parse(path.read_bytes()).body) == 1, f"{path} has more than its docstring"
