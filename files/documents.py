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
    data, name, _ = unpacked(path, MAX_BYTES if _is_toml(path) else MAX_JSON_BYTES)
    return parse_document(data, name)


def parse_document(data: bytes, path: Path) -> dict[str, Any]:
    document = parse_values(data, path)
    if not isinstance(document, dict):
        raise InputError(f'{path}: holds {document!r:.40}; it must hold keys and values, as in {{"name": ...}}')
    return document


def _is_toml(path: Path) -> bool:
    return inner_name(path).suffix.lower() == ".toml"


def parse_values(data: bytes, path: Path) -> Any:
    kind = "TOML" if _is_toml(path) else "JSON"
    text = decode(data, path).replace("\r\n", "\n").replace("\r", "\n")
    too_deep = InputError(f"{path}: is nested more than {MAX_DEPTH} levels deep; no valid file needs that")
    try:
        document = tomllib.loads(text) if kind == "TOML" else json.loads(text, object_pairs_hook=_unique_keys)
    except RecursionError:
        raise too_deep from None
    except json.JSONDecodeError as error:
        found = error.doc[error.pos : error.pos + 20]
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON at {found!r} ({error.msg}); correct the syntax") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid {kind} ({error}); correct the syntax") from None
    level: list[Any] = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_DEPTH):
        children = (child for parent in level for child in (parent.values() if isinstance(parent, dict) else parent))
        level = [child for child in children if type(child) in (dict, list)]
    if level:
        raise too_deep
    return document


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        raise ValueError(f"the key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} is repeated")
    return result


def write_json(document: Mapping[str, Any], path: Path) -> None:
    write_text(path, to_json(document) + "\n")


def to_json(value: Any, depth: int = 0) -> str:
    """JSON with one retailer, route or matrix row to a line, so that it reads and diffs well."""
    inner = "\n" + " " * (depth + 1)
    if isinstance(value, Mapping) and (depth == 0 or "retailers" in value):
        lines = [f"{json.dumps(key)}: {to_json(item, depth + 1)}" for key, item in value.items()]
        return "{" + inner + f",{inner}".join(lines) + inner[:-1] + "}"
    if isinstance(value, list) and value and isinstance(value[0], list | Mapping):
        tight = (",", ":") if isinstance(value[0], list) else None
        lines = [json.dumps(item, allow_nan=False, separators=tight) for item in value]
        return "[" + inner + f",{inner}".join(lines) + inner[:-1] + "]"
    return json.dumps(value, allow_nan=False)
