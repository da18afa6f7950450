"""Loads the files that config.yaml lists under `plugins`: no other code of a project runs."""

import ast
import linecache
import sys
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from erpbci.errors import InputError
from erpbci.kinds.base import Analysis, Kind
from erpbci.kinds.plugin_calls import guard
from erpbci.kinds.registry import FROM_PLUGINS, kind_names, kinds_defined_in
from erpbci.loaded_plugins import LOADED, Plugin, blame
from erpbci.tables.glossary import shared_glossary

LARGEST_BYTES = 1_000_000


def what_is_lacking(kind: type[Kind]) -> str | None:
    """Why a kind, shipped or added, could not be run and reported whole."""
    if missing := sorted(kind.__abstractmethods__):
        return f"has no method `{missing[0]}`. Write one"
    if not issubclass(kind, Analysis):
        return None
    if "" not in kind.layouts:
        return 'has no table. Give it `layouts = {"": Layout(...)}`'
    described = shared_glossary() | kind.glossary
    for layout in kind.layouts.values():
        for column in f"{layout.keys} {layout.values}".split():
            if not described.get(column):
                return f"does not describe its column `{column}`. Add that to its `glossary`"
    return None


def _read(folder: Path, file: str) -> Plugin:
    root = folder.resolve()
    path, place = (root / file.replace("\\", "/")).resolve(), f"`plugins`: {file}"
    if not path.is_relative_to(root):
        raise InputError(f"{place} lies outside the project folder. Copy it there.")
    if not path.is_file():
        raise InputError(f"{place} is not there. Give its path from the project folder, with .py.")
    if path.suffix != ".py" or not path.stem.isidentifier():
        raise InputError(f"{place} needs a name of letters, digits and _, and the ending .py.")
    if path.stat().st_size > LARGEST_BYTES:
        raise InputError(f"{place} has over {LARGEST_BYTES:,} bytes. Keep data out of it.")
    return Plugin(path.relative_to(root).as_posix(), path, path.read_bytes())


def _is_taken(plugin: Plugin) -> bool:
    name = plugin.path.stem
    if name in sys.modules:
        return True
    spec = find_spec(name)
    return bool(spec and spec.origin and Path(spec.origin).resolve() != plugin.path)


def _check_imports(plugin: Plugin, tree: ast.AST, folder: Path) -> None:
    """Code that is not listed would not be hashed, and a worker would not find it."""
    for node in ast.walk(tree):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        names = (
            [each.name for each in node.names] if isinstance(node, ast.Import) else [node.module]
        )
        for name in (each.split(".")[0] for each in names if each):
            beside = (each / f"{name}.py" for each in (folder, plugin.path.parent))
            if name not in {*LOADED, *sys.stdlib_module_names} and any(map(Path.is_file, beside)):
                raise InputError(
                    f"{plugin.file}, line {node.lineno}: it imports {name}.py. "
                    f"List that under `plugins` too, before {plugin.file}."
                )


def _add_kinds(plugin: Plugin, module: ModuleType, tree: ast.Module) -> None:
    lines = {node.name: node.lineno for node in ast.walk(tree) if isinstance(node, ast.ClassDef)}
    for kind in dict.fromkeys(kinds_defined_in(module)):
        place = f"{plugin.file}, line {lines.get(kind.__name__, 1)}: {kind.__name__}"
        try:
            kind.model_rebuild()
        except Exception as error:
            cause = str(error).splitlines()[0].rstrip(".")
            raise InputError(f"{place} has a setting of an unknown type ({cause}).") from None
        if not kind.names():
            if kind.__abstractmethods__ or kind.__subclasses__():  # a base of others
                continue
            raise InputError(f'{place} has no name. Give it one: `kind: Literal["my_name"]`.')
        if lack := what_is_lacking(kind):
            raise InputError(f"{place} {lack}.")
        for name in kind.names():
            if name in kind_names(kind.part):
                raise InputError(f"{place} is called `{name}`, as another kind is. Rename it.")
            FROM_PLUGINS[kind.part, name] = kind
        kind.from_plugin = True
        guard(kind, place)


def _run(plugin: Plugin, folder: Path) -> None:
    name = plugin.path.stem
    if _is_taken(plugin):
        raise InputError(f"`plugins`: {plugin.file} has the name of another module. Rename it.")
    LOADED[name] = plugin
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(plugin.path)
    linecache.checkcache(module.__file__)
    try:
        tree = ast.parse(plugin.source, module.__file__)
        _check_imports(plugin, tree, folder)
        exec(compile(tree, module.__file__, "exec", dont_inherit=True), vars(module))
        _add_kinds(plugin, module, tree)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(blame(error) or f"{plugin.file}: {error}. Mend the plugin.") from None


def _unload() -> None:
    for name in LOADED:
        sys.modules.pop(name, None)
    LOADED.clear()
    FROM_PLUGINS.clear()


def load_plugins(folder: Path, files: list[str]) -> list[Plugin]:
    """Run these files in order, in place of any that were loaded before."""
    plugins = list(dict.fromkeys(_read(folder, file) for file in files))
    if plugins != list(LOADED.values()):
        _unload()
        try:
            for plugin in plugins:
                _run(plugin, folder)
        except InputError:
            _unload()
            raise
    return plugins
