"""The `.dat` files of the inventory routing literature."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from cirp.files.research.metrics import from_points
from cirp.model.problem import MAX_RETAILERS
from cirp.runtime.errors import InputError


def read_irp(text: str, path: Path, rounded: bool) -> dict[str, Any]:
    """The layout of Archetti et al., or the DIMACS one, whose first line also counts vehicles."""
    lines = [(number, line.split()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    layouts = [((3, 4), "nodes, periods, capacity"), ((6,), "id, x, y, stock, production, holding")]
    rows, faults = [], []
    for k, (number, words) in enumerate(lines[: MAX_RETAILERS + 3]):
        widths, names = layouts[k] if k < 2 else ((8,), "id, x, y, stock, max, min, demand, holding")
        try:
            rows.append([float(word) for word in words])
        except ValueError:
            rows.append([math.nan])
        if len(words) not in widths or not all(map(math.isfinite, rows[-1])):
            faults.append(f"{path}, line {number}: found {' '.join(words)[:80]!r}; it must hold the numbers {names}")
    if 2 * len(faults) > len(rows) + 1:
        raise InputError(f"{faults[0]}. This is no IRP file in the layout of Archetti et al. or of DIMACS")
    if faults:
        raise InputError(*faults)
    if len(lines) < 3 or rows[0][0] != len(lines) - 1 or len(lines) > MAX_RETAILERS + 2:
        raise InputError(
            f"{path}: lists {max(len(lines) - 1, 0)} nodes; it must list as many as its first line says, "
            f"2 to {MAX_RETAILERS + 1:,}"
        )
    return {
        "name": path.stem,
        "depot": {"id": lines[1][1][0], "x": rows[1][1], "y": rows[1][2]},
        "retailers": [
            {
                "id": words[0],
                "x": x,
                "y": y,
                "demand": demand,
                "holding_cost": holding,
                "storage": most - least,
            }
            for (_, words), (_, x, y, _, most, least, demand, holding) in zip(lines[2:], rows[2:], strict=True)
        ],
        "distances": from_points(np.array([row[1:3] for row in rows[1:]]), "EUC_2D", rounded),
        "fleet": {"capacity": rows[0][2]},
    }
