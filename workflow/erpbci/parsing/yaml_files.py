"""Reads YAML so that each value stays what was typed, and reports mistakes by their line."""

import re
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import yaml

from erpbci.errors import InputError
from erpbci.parsing.spelt_numbers import SpeltFloat, SpeltInt
from erpbci.parsing.text import read_text

MAX_YAML_BYTES = 1_000_000
MAX_YAML_VALUES = 200_000
MAX_YAML_DEPTH = 40
PATH_KEYS = (
    *("root", "files", "file", "copy_phrase", "participants", "questionnaires"),
    *("targets", "font", "behaviour", "overrides", "printed_tables", "plugins", "download"),
)
"""The settings whose values are paths."""

_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x85\u2028\u2029]")


class _Loader(yaml.SafeLoader):
    """A loader that converts only plain numbers, true, false and null.

    YAML 1.1 would also convert `010`, `no`, `1:30` and dates, which here stay text. A number keeps
    its spelling, and a key is text unless it is a plain whole number.
    """

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]{0,30})|0[xX][0-9a-fA-F]{1,16}|0b[01]{1,64}",
    "float": r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)


def _number(loader: _Loader, node: yaml.ScalarNode) -> int | float:
    """Return a node's number, which remembers its spelling if Python prints it differently."""
    text = loader.construct_scalar(node)
    number = int(text, 0) if node.tag.endswith("int") else float(text)
    if str(number) == text:
        return number
    spelt = SpeltInt(number) if isinstance(number, int) else SpeltFloat(number)
    spelt.text = text
    return spelt


_Loader.add_constructor("tag:yaml.org,2002:int", _number)
_Loader.add_constructor("tag:yaml.org,2002:float", _number)


def read_yaml(path: Path, shown: Path | None = None) -> dict[str, Any]:
    """Return the `key: value` settings in a YAML file. The caller may change the result.

    Messages about the YAML call the file `shown`, if that is given.
    """
    return deepcopy(_parse(read_text(path, MAX_YAML_BYTES), shown or path))


@lru_cache(maxsize=64)
def _parse(content: str, path: Path) -> dict[str, Any]:
    """Return the settings in a file's text.

    The result is cached, because a project's files are read several times, and parsing them is
    most of the cost of loading it.
    """
    typed_lines = content.split("\n")
    text = "\n".join(line.replace("\xa0", " ").rstrip(" \t") for line in typed_lines)
    if curly := re.search(r"^[^#\n\"']*?(?:[:,-] +|[\[{])[“‘„]", text, flags=re.MULTILINE):
        line = text.count("\n", 0, curly.end()) + 1
        raise _invalid(f"{path}, line {line}: YAML has no curly quotes.", 'Use straight ones: ".')
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            return {}
        _prepare_nodes(root, path, typed_lines)
        settings = loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)
        message = f"{path}: not valid YAML ({cause.splitlines()[0]})."
        raise _invalid(message, "Correct the file.") from None
    if not isinstance(settings, dict):
        raise _invalid(f"{path}: expected `key: value` lines.", "Put a space after each colon.")
    return settings


def _prepare_nodes(root: yaml.Node, path: Path, typed_lines: list[str]) -> None:
    """Prepare each mapping of the document, and refuse one whose aliases expand too far."""
    pending = [(root, 0)]
    n_visited = 0
    while pending:
        node, depth = pending.pop()
        n_visited += 1
        if n_visited > MAX_YAML_VALUES or depth > MAX_YAML_DEPTH:
            raise InputError(
                f"{path}: its aliases or nesting expand to more than {MAX_YAML_VALUES:,} values "
                f"or {MAX_YAML_DEPTH} levels.",
                remedy="Write the values out.",
                code="file_too_large",
            )
        if isinstance(node, yaml.MappingNode):
            _prepare_mapping(node, path, typed_lines)
        if isinstance(node, yaml.CollectionNode):
            pending += [(child, depth + 1) for child in _values_of(node)]


def _prepare_mapping(node: yaml.MappingNode, path: Path, typed_lines: list[str]) -> None:
    """Refuse odd and repeated keys, make the keys text, and check the values that are paths."""
    seen = set()
    for key, value in node.value:
        place = f"{path}, line {key.start_mark.line + 1}"
        is_stray_brace = node.flow_style and value.value == "" and "{" in str(key.value)
        if not isinstance(key, yaml.ScalarNode) or is_stray_brace:
            raise _invalid(f"{place}: a key must be plain text.", "Put it in quotes.")
        if key.value in seen:
            remedy = "Keep one."
            if isinstance(value, yaml.CollectionNode):
                remedy = "Keep one, and move the lines under the other to it."
            raise _invalid(f"{place}: `{key.value}` is given twice.", remedy)
        seen.add(key.value)
        if not re.fullmatch(r"<<|0|-?[1-9][0-9]*", key.value):
            key.tag = "tag:yaml.org,2002:str"
        if key.value in PATH_KEYS:
            for path_node in _values_of(value):
                if isinstance(path_node, yaml.ScalarNode):
                    _check_backslashes(path_node, place)
                    _restore_no_break_spaces(path_node, typed_lines)


def _values_of(node: yaml.Node) -> list[yaml.Node]:
    """Return the values of a mapping, the items of a list, or a scalar on its own."""
    if isinstance(node, yaml.MappingNode):
        return [value for _, value in node.value]
    return node.value if isinstance(node, yaml.SequenceNode) else [node]


def _check_backslashes(node: Any, place: str) -> None:
    """Refuse a Windows path in double quotes in which a backslash made a tab or a line break."""
    if node.style != '"':
        return
    typed = str(node.start_mark.buffer)[node.start_mark.pointer : node.end_mark.pointer]
    if _CONTROL_CHARACTER.search(node.value) or r"\_" in typed.replace("\\\\", ""):
        raise _invalid(
            f"{place}: between double quotes, a backslash changes the letter after it.",
            "Write the path with / in place of backslashes, or in single quotes.",
        )


def _restore_no_break_spaces(node: yaml.ScalarNode, typed_lines: list[str]) -> None:
    """Give a path back its no-break spaces, which are read as plain spaces everywhere else."""
    start, end = node.start_mark, node.end_mark
    if start.line != end.line or end.line >= len(typed_lines):
        return
    spaces = re.findall(r"[ \xa0]", typed_lines[start.line][start.column : end.column])
    first, *words = node.value.split(" ")
    if len(spaces) == len(words):
        node.value = first + "".join(map(str.__add__, spaces, words))


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: Path) -> InputError:
    """Return the refusal for a syntax error, with the remedy that suits the line."""
    line = error.problem_mark.line if error.problem_mark else 0
    typed = "".join(text.split("\n")[line : line + 1])
    if "\t" in typed:
        remedy = "Use spaces, not tabs."
    elif "\\" in typed:
        remedy = "Write paths with / in place of backslashes, or put them in single quotes."
    else:
        remedy = "Check the indentation, and put quotes around text that holds { } * : or #."
    return _invalid(f"{path}, line {line + 1}: not valid YAML ({error.problem}).", remedy)


def _invalid(message: str, remedy: str) -> InputError:
    return InputError(message, remedy=remedy, code="invalid_yaml")
