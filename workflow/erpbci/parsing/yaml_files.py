"""YAML as people type it: a value stays what was meant, and a mistake is named by its line."""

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
    *("targets", "font", "behaviour", "overrides", "printed_tables", "plugins"),
)

_ESCAPED = re.compile(r"[\x00-\x1f\x85\u2028\u2029]")


class _Loader(yaml.SafeLoader):
    """Plain numbers, true, false and null are typed; `010`, `no`, `1:30` and dates stay text.

    A number keeps its spelling, and a key is text unless it is a plain whole number.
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
    text = loader.construct_scalar(node)
    number = int(text, 0) if node.tag.endswith("int") else float(text)
    if str(number) == text:
        return number
    spelt = SpeltInt(number) if isinstance(number, int) else SpeltFloat(number)
    spelt.text = text
    return spelt


_Loader.add_constructor("tag:yaml.org,2002:int", _number)
_Loader.add_constructor("tag:yaml.org,2002:float", _number)


def _restore_spaces(node: yaml.Node, typed: list[str]) -> None:
    """A no-break space is taken for a space, except within a path."""
    parts = node.value if isinstance(node, yaml.CollectionNode) else [node]
    for part in (part[1] if isinstance(part, tuple) else part for part in parts):
        start, end = part.start_mark, part.end_mark
        if isinstance(part, yaml.ScalarNode) and start.line == end.line < len(typed):
            spaces = re.findall(r"[ \xa0]", typed[start.line][start.column : end.column])
            first, *words = part.value.split(" ")
            if len(spaces) == len(words):
                part.value = first + "".join(map(str.__add__, spaces, words))


def _check_path(node: yaml.Node, place: str) -> None:
    """Between double quotes, a Windows path may come to hold a tab or a line break."""
    parts = node.value if isinstance(node, yaml.CollectionNode) else [node]
    for part in (part[1] if isinstance(part, tuple) else part for part in parts):
        if getattr(part, "style", "") != '"':
            continue
        source = str(part.start_mark.buffer)[part.start_mark.pointer : part.end_mark.pointer]
        if _ESCAPED.search(part.value) or r"\_" in source.replace("\\\\", ""):
            raise InputError(
                f"{place}: between double quotes, a backslash changes the letter after it. "
                "Write the path with / in place of backslashes, or in single quotes."
            )


def _check_nodes(top: yaml.Node, path: Path, typed: list[str]) -> None:
    """Walk the document with its aliases expanded, but not for long."""
    pending = [(top, 0)]
    visited = 0
    while pending:
        node, depth = pending.pop()
        visited += 1
        if visited > MAX_YAML_VALUES or depth > MAX_YAML_DEPTH:
            raise InputError(
                f"{path}: its aliases or nesting expand to more than {MAX_YAML_VALUES:,} values "
                f"or {MAX_YAML_DEPTH} levels. Write the values out."
            )
        if isinstance(node, yaml.SequenceNode):
            pending += [(item, depth + 1) for item in node.value]
        elif isinstance(node, yaml.MappingNode):
            seen = set()
            for key, value in node.value:
                place = f"{path}, line {key.start_mark.line + 1}"
                if not isinstance(key, yaml.ScalarNode) or (
                    node.flow_style and value.value == "" and "{" in str(key.value)
                ):
                    raise InputError(f"{place}: a key must be plain text. Put it in quotes.")
                if key.value in seen:
                    is_block = isinstance(value, yaml.CollectionNode)
                    remedy = ", and move the lines under the other to it" * is_block
                    raise InputError(f"{place}: `{key.value}` is given twice. Keep one{remedy}.")
                seen.add(key.value)
                if not re.fullmatch(r"<<|0|-?[1-9][0-9]*", key.value):
                    key.tag = "tag:yaml.org,2002:str"
                if key.value in PATH_KEYS:
                    _check_path(value, place)
                    _restore_spaces(value, typed)
                pending.append((value, depth + 1))


def read_yaml(path: Path) -> dict[str, Any]:
    """The `key: value` settings in a YAML file."""
    return deepcopy(_parsed(read_text(path, MAX_YAML_BYTES), path))


@lru_cache(maxsize=64)
def _parsed(content: str, path: Path) -> dict[str, Any]:
    """Parsing is most of the cost of loading a project, whose files are read several times."""
    typed = content.split("\n")
    text = "\n".join(line.replace("\xa0", " ").rstrip(" \t") for line in typed)
    if curly := re.search(r"^[^#\n\"']*?(?:[:,-] +|[\[{])[“‘„]", text, flags=re.MULTILINE):
        line = text.count("\n", 0, curly.end()) + 1
        raise InputError(f'{path}, line {line}: YAML has no curly quotes. Use straight ones: ".')
    try:
        loader = _Loader(text)
        top = loader.get_single_node()
        if top is None:
            return {}
        _check_nodes(top, path, typed)
        data = loader.construct_document(top)
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain_yaml(error, text, path)) from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)
        raise InputError(f"{path}: not valid YAML ({cause.splitlines()[0]}). Mend it.") from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected `key: value` lines, with a space after each colon.")
    return data


def _explain_yaml(error: yaml.MarkedYAMLError, text: str, path: Path) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    typed = "".join(text.split("\n")[line : line + 1])
    if "\t" in typed:
        remedy = "Use spaces, not tabs."
    elif "\\" in typed:
        remedy = "Write paths with / in place of backslashes, or put them in single quotes."
    else:
        remedy = "Check the indentation, and put quotes around text that holds { } * : or #."
    return f"{path}, line {line + 1}: not valid YAML ({error.problem}). {remedy}"
