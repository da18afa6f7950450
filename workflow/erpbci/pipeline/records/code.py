"""Hashes of the source and the packages that a job depends on.

A job depends on the files that its module imports, at any depth and from within functions too, and
on those of the kinds that its settings use. Imports are read from the text: nothing is run.
"""

import ast
import hashlib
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
UNDER_ALL = ("numpy", "scipy", "pandas")
Import = tuple[str, str]
"""A module, and a name that is taken from it; `*` for all of it."""
_FROM = re.compile(r"(?m)^ *from ([\w.]+) import (\([^)]*\)|[^#\n]*)")
_PLAIN = re.compile(r"(?m)^ *import ([^#\n]*)")
_NEVER_RUN = re.compile(r"(?m)^if TYPE_CHECKING:\n(?:(?: .*)?\n)*")
_CHOSEN = re.compile(r'import_module\(f"\{__package__\}\.(\w+)\.')
"""A folder of which a setting picks one module, as with the readers. All of them count."""
_OWN_CODE = re.compile(r"(?m)^(class |def (?!__getattr__))")


@cache
def source_files(folder: Path = PACKAGE) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix in (".py", ".tsv", ".j2", ".css")
        and "shipped" not in path.parts[len(PACKAGE.parts) :]
    )


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")  # with one kind of line end on every platform


@cache
def _file(module: str) -> Path | None:
    """If it is one of ours."""
    package, *parts = module.split(".")
    path = PACKAGE.joinpath(*parts)
    files = (path / "__init__.py", path.with_suffix(".py")) if package == "erpbci" else ()
    return next((file for file in files if file.is_file()), None)


def _statements(text: str) -> Iterator[Import]:
    for module, names in _FROM.findall(text):
        yield from ((module, name) for name in re.findall(r"(\w+|\*)(?: as \w+)?", names))
    for names in _PLAIN.findall(text):
        yield from ((module, "*") for module in re.findall(r"([\w.]+)(?: as \w+)?", names))


@cache
def _imports(module: str, name: str) -> tuple[Import, ...]:
    """What taking a name from one of our modules leads to."""
    if not (path := _file(module)):
        return ()
    text, parent = _text(path), module.rpartition(".")[0]
    found = [(parent, "")] if parent else []
    if _file(f"{module}.{name}") and name.isidentifier():
        found.append((f"{module}.{name}", "*"))
    if "\n__all__ = " in text and not _OWN_CODE.search(text):  # it only hands on others' names
        return (*found, *(each for each in _statements(text) if name in ("*", each[1])))
    return (*found, *_run_by(module))


@cache
def _run_by(module: str) -> list[Import]:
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
    """All the modules: ours, plugins, and the libraries that either import."""
    found, pending = set(), list(start)
    while pending:
        if (each := pending.pop()) not in found:
            found.add(each)
            plugin = LOADED.get(each[0])
            pending += _plugin_imports(plugin.source) if plugin else _imports(*each)
    return {module for module, _ in found}


def imports_of(kinds: Iterable[Kind]) -> tuple[Import, ...]:
    own = ([(type(each).__module__, "*"), *each.imports_needed()] for each in kinds)
    return tuple(sorted({each for imports in own for each in imports}))


def runs_plugins(uses: Iterable[Import]) -> bool:
    return any(module in LOADED for module, _ in uses)


def modules_used(uses: Iterable[Import]) -> list[str]:
    """Ours and the libraries', for a worker to import ahead. A plugin waits for its job."""
    ours = (module for module in _reached(uses) if _file(module))
    named = {each[0] for module, _ in uses for each in (_file(module) and _run_by(module)) or ()}
    named |= {module for module, _ in uses}
    return sorted({*ours, *(each for each in named if each.split(".")[0] in LIBRARIES.values())})


@cache
def _data_files(path: Path) -> list[Path]:
    """Those beside a module that it names, and the templates that it loads."""
    named = [each for each in path.parent.glob("*.tsv") if each.name in _text(path)]
    return named + (
        source_files(path.parent / "templates") if "PackageLoader(" in _text(path) else []
    )


@cache
def _modules(job: str, uses: tuple[Import, ...], _plugins: tuple[Plugin, ...]) -> set[str]:
    return _reached([(f"erpbci.pipeline.jobs.{job}", "*"), *uses])


def dependencies(job: str, uses: tuple[Import, ...] = ()) -> list[Path]:
    """Our own files."""
    files = set(filter(None, map(_file, _modules(job, uses, (*LOADED.values(),)))))
    return sorted(files | {each for path in files for each in _data_files(path)}, key=str)


@cache
def _file_hash(path: Path) -> tuple[str, str]:
    digest = hashlib.sha256(_text(path).encode()).hexdigest()[:16]
    return path.relative_to(PACKAGE).as_posix(), digest


def file_hashes(files: list[Path]) -> dict[str, str]:
    return dict(map(_file_hash, files))


@cache
def _code_hash(job: str | None, uses: tuple[Import, ...], plugins: tuple[Plugin, ...]) -> str:
    used = [each for each in plugins if not job or each.path.stem in _modules(job, uses, plugins)]
    own = file_hashes(dependencies(job, uses) if job else source_files())
    return _hash(own | {f"plugin {each.file}": each.checksum for each in used})


def code_hash(job: str | None = None, uses: tuple[Import, ...] = ()) -> str:
    """Of one job's source, or of the whole package and all plugins."""
    return _code_hash(job, uses, (*LOADED.values(),))


def _hash(values: dict[str, str]) -> str:
    return hashlib.sha256(repr(sorted(values.items())).encode()).hexdigest()[:16]


_distributions = cache(metadata.packages_distributions)
_version = cache(metadata.version)


def plugin_packages(modules: Iterable[str] | None = None) -> dict[str, str]:
    """Versions of what these plugins, or all, import besides erpbci's own libraries."""
    sources = [LOADED[name].source for name in modules or LOADED if name in LOADED]
    names = {module.split(".")[0] for each in sources for module, _ in _plugin_imports(each)}
    names -= {*sys.stdlib_module_names, *LIBRARIES.values(), *LOADED, "erpbci"}
    found = (each for name in sorted(names) for each in _distributions().get(name, []))
    return {name: _version(name) for name in found}


def packages_hash(job: str | None = None, uses: tuple[Import, ...] = ()) -> str:
    """Of the versions of Python and of the packages that one job imports, or of all."""
    modules = _modules(job, uses, (*LOADED.values(),)) if job else None
    imported = {module.split(".")[0] for module in modules or ()}
    unused = {name for name, module in LIBRARIES.items() if job and module not in imported}
    versions = package_versions()
    used = {name: versions[name] for name in versions.keys() - (unused - set(UNDER_ALL))}
    return _hash(used | plugin_packages(modules))
