"""JSON and TOML files as plain values."""

import json
import tomllib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cirp.files.disk import MAX_BYTES, MAX_JSON_BYTES, decode, write_text
from cirp.files.tables.archives import inner_name, unpacked
from cirp.runtime.errors import InputError

MAX_DEPTH = 20


def read_document(path: Path) -> dict[str, Any]:
    """The keys and values of a JSON or TOML file, which may be packed."""
    data, name, _ = unpacked(path, MAX_BYTES if _is_toml(path) else MAX_JSON_BYTES)
    return parse_document(data, name)


def parse_document(data: bytes, path: Path) -> dict[str, Any]:
    """The keys and values in the content of a file."""
    document = parse_values(data, path)
    if not isinstance(document, dict):
        raise InputError(f'{path}: holds {document!r:.40}; it must hold keys and values, as in {{"name": ...}}')
    return document


def _is_toml(path: Path) -> bool:
    return inner_name(path).suffix.lower() == ".toml"


def parse_values(data: bytes, path: Path) -> Any:
    """Whatever a file's content holds, be it keys and values, a list or a single value."""
    language = "TOML" if _is_toml(path) else "JSON"
    text = decode(data, path).replace("\r\n", "\n").replace("\r", "\n")
    too_deep = InputError(f"{path}: is nested more than {MAX_DEPTH} levels deep; no valid file needs that")
    try:
        document = tomllib.loads(text) if language == "TOML" else json.loads(text, object_pairs_hook=_unique_keys)
    except RecursionError:
        raise too_deep from None
    except json.JSONDecodeError as error:
        found = error.doc[error.pos : error.pos + 20]
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON at {found!r} ({error.msg}); correct the syntax") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid {language} ({error}); correct the syntax") from None
    if _is_too_deep(document):
        raise too_deep
    return document


def _is_too_deep(document: Any) -> bool:
    containers: list[Any] = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_DEPTH):
        deeper = []
        for container in containers:
            children = container.values() if isinstance(container, dict) else container
            deeper += [child for child in children if type(child) in (dict, list)]
        containers = deeper
    return bool(containers)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        raise ValueError(f"the key {max(counts, key=lambda key: counts[key])!r} is repeated")
    return result


def write_json(document: Mapping[str, Any], path: Path) -> None:
    write_text(path, to_json(document) + "\n")


def to_json(value: Any, depth: int = 0) -> str:
    """JSON with one retailer, route or matrix row to a line, so that it reads and diffs well."""
    if isinstance(value, Mapping) and (depth == 0 or "retailers" in value):
        lines = [f"{json.dumps(key)}: {to_json(item, depth + 1)}" for key, item in value.items()]
        return "{" + _indented(lines, depth) + "}"
    if isinstance(value, list) and value and isinstance(value[0], list | Mapping):
        is_matrix = isinstance(value[0], list)
        separators = (",", ":") if is_matrix else None
        lines = [json.dumps(item, allow_nan=False, separators=separators) for item in value]
        return "[" + _indented(lines, depth) + "]"
    return json.dumps(value, allow_nan=False)


def _indented(lines: list[str], depth: int) -> str:
    """The lines between the brackets of a JSON object or list, with commas between them."""
    new_line = "\n" + " " * (depth + 1)
    return new_line + f",{new_line}".join(lines) + "\n" + " " * depth
