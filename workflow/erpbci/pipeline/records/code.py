"""Hashes of the source and the packages that a job depends on.

A job depends on the files that its module imports, at any depth and from within functions too, and
on those of the kinds that its settings use. Imports are read from the text: nothing is run.
"""

import ast
import hashlib
import os
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from erpbci.kinds.base import Kind
from erpbci.loaded_plugins import LOADED, Plugin
from erpbci.versions import LIBRARIES, package_versions

PACKAGE = Path(__file__).resolve().parents[2]
SOURCE_ENDINGS = (".py", ".tsv", ".j2", ".css")
UNDER_ALL = ("numpy", "scipy", "pandas")
"""Other libraries build on these, so their versions count for every job."""
Import = tuple[str, str]
"""A module, and a name that is imported from it. The name `*` stands for the whole module."""
_FROM = re.compile(r"(?m)^ *from ([\w.]+) import (\([^)]*\)|[^#\n]*)")
_PLAIN = re.compile(r"(?m)^ *import ([^#\n]*)")
_NEVER_RUN = re.compile(r"(?m)^if TYPE_CHECKING:\n(?:(?: .*)?\n)*")
_CHOSEN = re.compile(r'import_module\(f"\{__package__\}\.(\w+)\.')
"""Matches a folder from which a setting picks one module, such as the folder of the readers. A job
is taken to depend on every module in that folder."""
_OWN_CODE = re.compile(r"(?m)^(class |def (?!__getattr__))")


@cache
def source_files(folder: Path = PACKAGE) -> list[Path]:
    """Return the code, templates and data files under a folder of the package."""
    files = []
    for parent, subfolders, names in os.walk(folder):
        subfolders[:] = [name for name in subfolders if name not in ("shipped", "__pycache__")]
        files += [Path(parent, name) for name in names if name.endswith(SOURCE_ENDINGS)]
    return sorted(files)


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")  # with one kind of line end on every platform


@cache
def _module_files() -> dict[str, Path]:
    """Return the file of each of erpbci's modules and packages, by its dotted name."""
    files = {}
    for path in source_files():
        if path.name.endswith(".py"):
            dotted = ".".join(("erpbci", *path.parts[len(PACKAGE.parts) :])).removesuffix(".py")
            files[dotted.removesuffix(".__init__")] = path
    return files


def _file(module: str) -> Path | None:
    """Return the file of a module of erpbci, or None if it is another package's module."""
    return _module_files().get(module)


def _statements(text: str) -> Iterator[Import]:
    """Yield what the import statements in a piece of source code import."""
    for module, names in _FROM.findall(text):
        yield from ((module, name) for name in re.findall(r"(\w+|\*)(?: as \w+)?", names))
    for names in _PLAIN.findall(text):
        yield from ((module, "*") for module in re.findall(r"([\w.]+)(?: as \w+)?", names))


@cache
def _imports(module: str, name: str) -> tuple[Import, ...]:
    """Return the further imports that follow from importing a name from one of our modules."""
    if not (path := _file(module)):
        return ()
    text, parent = _text(path), module.rpartition(".")[0]
    found = [(parent, "")] if parent else []
    if _file(f"{module}.{name}") and name.isidentifier():
        found.append((f"{module}.{name}", "*"))
    if "\n__all__ = " in text and not _OWN_CODE.search(text):  # it only re-exports names
        return (*found, *(each for each in _statements(text) if name in ("*", each[1])))
    return (*found, *_run_by(module))


@cache
def _run_by(module: str) -> list[Import]:
    """Return everything that one of our modules may import, also from within its functions."""
    path = _file(module)
    assert path
    found = list(_statements(_NEVER_RUN.sub("", _text(path))))
    for folder in _CHOSEN.findall(_text(path)):
        package = f"{module.rpartition('.')[0]}.{folder}"
        found += [
            (f"{package}.{each.stem}", "*") for each in path.parent.glob(f"{folder}/[!_]*.py")
        ]
    return found


@cache
def _plugin_imports(source: bytes) -> tuple[Import, ...]:
    nodes = (n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Import | ast.ImportFrom))
    return tuple(_statements("\n".join(map(ast.unparse, nodes))))


def _reached(start: Iterable[Import]) -> set[str]:
    """Return all the modules that these imports lead to: ours, plugins and libraries."""
    found, pending = set(), list(start)
    while pending:
        module, name = pending.pop()
        if (module, name) not in found:
            found.add((module, name))
            plugin = LOADED.get(module)
            pending += _plugin_imports(plugin.source) if plugin else _imports(module, name)
    return {module for module, _ in found}


def imports_of(kinds: Iterable[Kind]) -> tuple[Import, ...]:
    """Return the modules of these kinds, and whatever their settings import by name."""
    imports: set[Import] = set()
    for kind in kinds:
        imports |= {(type(kind).__module__, "*"), *kind.imports_needed()}
    return tuple(sorted(imports))


def runs_plugins(uses: Iterable[Import]) -> bool:
    """Return whether any of these imports is of a plugin."""
    return any(module in LOADED for module, _ in uses)


def modules_used(uses: Iterable[Import]) -> list[str]:
    """Return the modules that are worth importing before the jobs with these imports start.

    These are erpbci's modules, and the modules of libraries that the kinds import directly. Plugins
    are left out.
    """
    ours = {module for module in _reached(uses) if _file(module)}
    direct = {module for module, _ in uses}
    for module in direct & ours:
        direct |= {imported for imported, _ in _run_by(module)}
    libraries = {module for module in direct if module.split(".")[0] in LIBRARIES.values()}
    return sorted(ours | libraries)


@cache
def _data_files(path: Path) -> list[Path]:
    """Return a module's data files: the TSV files that its source names, and its templates."""
    files = []
    if ".tsv" in _text(path):
        files += [table for table in path.parent.glob("*.tsv") if table.name in _text(path)]
    if "PackageLoader(" in _text(path):
        files += source_files(path.parent / "templates")
    return files


@cache
def _modules(job: str, uses: tuple[Import, ...], _plugins: tuple[Plugin, ...]) -> set[str]:
    """Return all the modules of a job. `_plugins` is only there to be part of the cache's key."""
    return _reached([(f"erpbci.pipeline.jobs.{job}", "*"), *uses])


def dependencies(job: str, uses: tuple[Import, ...] = ()) -> list[Path]:
    """Return the files of erpbci on which a job depends."""
    files = set(filter(None, map(_file, _modules(job, uses, (*LOADED.values(),)))))
    return sorted(files | {each for path in files for each in _data_files(path)}, key=str)


@cache
def _file_hash(path: Path) -> tuple[str, str]:
    digest = hashlib.sha256(_text(path).encode()).hexdigest()[:16]
    return "/".join(path.parts[len(PACKAGE.parts) :]), digest


def file_hashes(files: list[Path]) -> dict[str, str]:
    """Return a short hash of each file, by its path within the package."""
    return dict(map(_file_hash, files))


@cache
def _code_hash(job: str | None, uses: tuple[Import, ...], plugins: tuple[Plugin, ...]) -> str:
    hashes = file_hashes(dependencies(job, uses) if job else source_files())
    for plugin in plugins:
        if not job or plugin.path.stem in _modules(job, uses, plugins):
            hashes[f"plugin {plugin.file}"] = plugin.checksum
    return _hash(hashes)


def code_hash(job: str | None = None, uses: tuple[Import, ...] = ()) -> str:
    """Return a hash of one job's source or, without a job, of the package and all plugins."""
    return _code_hash(job, uses, (*LOADED.values(),))


def _hash(values: dict[str, str]) -> str:
    return hashlib.sha256(repr(sorted(values.items())).encode()).hexdigest()[:16]


_distributions = cache(metadata.packages_distributions)
_version = cache(metadata.version)


def plugin_packages(modules: Iterable[str] | None = None) -> dict[str, str]:
    """Return the versions of the further packages that these plugins, or all plugins, import."""
    sources = [LOADED[name].source for name in modules or LOADED if name in LOADED]
    names = {module.split(".")[0] for each in sources for module, _ in _plugin_imports(each)}
    names -= {*sys.stdlib_module_names, *LIBRARIES.values(), *LOADED, "erpbci"}
    found = (each for name in sorted(names) for each in _distributions().get(name, []))
    return {name: _version(name) for name in found}


def packages_hash(job: str | None = None, uses: tuple[Import, ...] = ()) -> str:
    """Return a hash of the versions of Python and of a job's packages, or of all packages."""
    modules = _modules(job, uses, (*LOADED.values(),)) if job else None
    imported = {module.split(".")[0] for module in modules or ()}
    unused = {name for name, module in LIBRARIES.items() if job and module not in imported}
    versions = package_versions()
    used = {name: versions[name] for name in versions.keys() - (unused - set(UNDER_ALL))}
    return _hash(used | plugin_packages(modules))
