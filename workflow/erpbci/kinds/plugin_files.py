"""Loads the files that config.yaml lists under `plugins`. No other code of a project is run."""

import ast
import linecache
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from erpbci.errors import InputError
from erpbci.kinds.base import Analysis, Kind
from erpbci.kinds.plugin_calls import guard
from erpbci.kinds.registry import FROM_PLUGINS, kind_names, kinds_defined_in
from erpbci.loaded_plugins import LOADED, MEND_PLUGIN, Plugin, plugin_refusal
from erpbci.tables.glossary import shared_glossary

LARGEST_BYTES = 1_000_000


def load_plugins(folder: Path, files: list[str]) -> list[Plugin]:
    """Run the plugin files in order, register their kinds, and return the plugins.

    They replace any plugins that were loaded before. If one is refused, none stays loaded.
    """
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


def check_complete(kind: type[Kind], place: str) -> None:
    """Refuse a kind that lacks a method, a main table, or the description of a column.

    `place` names the kind in the message. The tests hold the shipped kinds to this too.
    """
    code = "incomplete_kind"
    if missing := sorted(kind.__abstractmethods__):
        raise _refusal(code, f"{place} has no method `{missing[0]}`.", "Write one.")
    if not issubclass(kind, Analysis):
        return
    if "" not in kind.layouts:
        raise _refusal(code, f"{place} has no table.", 'Give it `layouts = {"": Layout(...)}`.')
    described = shared_glossary() | kind.glossary
    for layout in kind.layouts.values():
        for column in layout.columns():
            if not described.get(column):
                message = f"{place} does not describe its column `{column}`."
                raise _refusal(code, message, "Add that to its `glossary`.")


def _refusal(code: str, message: str, remedy: str = "") -> InputError:
    """Return an error that concerns the setting `plugins`."""
    return InputError(message, remedy=remedy, code=code, setting="plugins")


def _read(folder: Path, file: str) -> Plugin:
    """Read a plugin without running it. It must be a small Python file in the project folder."""
    root = folder.resolve()
    path = (root / file.replace("\\", "/")).resolve()
    place = f"`plugins`: {file}"
    if not path.is_relative_to(root):
        message = f"{place} lies outside the project folder."
        raise _refusal("plugin_outside_project", message, "Copy it there.")
    if not path.is_file():
        remedy = "Give its path from the project folder, with .py."
        raise _refusal("missing_file", f"{place} is not there.", remedy)
    if path.suffix != ".py" or not path.stem.isidentifier():
        message = f"{place} needs a name of letters, digits and _, and the ending .py."
        raise _refusal("bad_plugin_name", message, "Rename it.")
    if path.stat().st_size > LARGEST_BYTES:
        message = f"{place} has over {LARGEST_BYTES:,} bytes."
        raise _refusal("plugin_too_large", message, "Keep data out of it.")
    return Plugin(path.relative_to(root).as_posix(), path, path.read_bytes())


def _run(plugin: Plugin, folder: Path) -> None:
    """Run a plugin as a module that is named after its file, and register its kinds."""
    name = plugin.path.stem
    if _name_is_taken(plugin):
        message = f"`plugins`: {plugin.file} has the name of another module."
        raise _refusal("bad_plugin_name", message, "Rename it.")
    LOADED[name] = plugin
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(plugin.path)
    linecache.checkcache(module.__file__)
    try:
        tree = ast.parse(plugin.source, module.__file__)
        _check_imports(plugin, tree, folder)
        exec(compile(tree, module.__file__, "exec", dont_inherit=True), vars(module))
        _register_kinds(plugin, module, tree)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        unplaced = _refusal("plugin_error", f"{plugin.file}: {error}.", MEND_PLUGIN)
        raise plugin_refusal(error) or unplaced from None


def _unload() -> None:
    """Forget all plugins and their kinds."""
    for name in LOADED:
        sys.modules.pop(name, None)
    LOADED.clear()
    FROM_PLUGINS.clear()


def _name_is_taken(plugin: Plugin) -> bool:
    """Return whether importing the plugin's name would give another module."""
    name = plugin.path.stem
    if name in sys.modules:
        return True
    spec = find_spec(name)
    return bool(spec and spec.origin and Path(spec.origin).resolve() != plugin.path)


def _imported_packages(tree: ast.AST) -> Iterator[tuple[int, str]]:
    """Yield the line and the top-level name of each import in a file."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield node.lineno, alias.name.partition(".")[0]
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.lineno, node.module.partition(".")[0]


def _check_imports(plugin: Plugin, tree: ast.AST, folder: Path) -> None:
    """Refuse a plugin that imports a file of the project which is not listed before it.

    An edit to such a file would rerun nothing, and a worker process would not find the file.
    """
    for line, name in _imported_packages(tree):
        if name in LOADED or name in sys.stdlib_module_names:
            continue
        if any((parent / f"{name}.py").is_file() for parent in (folder, plugin.path.parent)):
            raise _refusal(
                "plugin_imports_unlisted_file",
                f"{plugin.file}, line {line}: it imports {name}.py.",
                f"List that under `plugins` too, before {plugin.file}.",
            )


def _register_kinds(plugin: Plugin, module: ModuleType, tree: ast.Module) -> None:
    """Check each kind that a plugin defines, and make it available under its names."""
    lines = {node.name: node.lineno for node in ast.walk(tree) if isinstance(node, ast.ClassDef)}
    for kind in dict.fromkeys(kinds_defined_in(module)):
        place = f"{plugin.file}, line {lines.get(kind.__name__, 1)}: {kind.__name__}"
        try:
            kind.model_rebuild()
        except Exception as error:
            cause = str(error).splitlines()[0].rstrip(".")
            message = f"{place} has a setting of an unknown type ({cause})."
            raise _refusal("plugin_error", message, MEND_PLUGIN) from None
        if not kind.names():
            if kind.__abstractmethods__ or kind.__subclasses__():  # It is a base of other kinds.
                continue
            remedy = 'Give it one: `kind: Literal["my_name"]`.'
            raise _refusal("incomplete_kind", f"{place} has no name.", remedy)
        check_complete(kind, place)
        for name in kind.names():
            if name in kind_names(kind.part):
                message = f"{place} is called `{name}`, as another kind is."
                raise _refusal("name_taken", message, "Rename it.")
            FROM_PLUGINS[kind.part, name] = kind
        kind.from_plugin = True
        guard(kind, place)
