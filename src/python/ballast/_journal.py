"""What a journal tells of the problem, so that a resumed run need not simulate its start."""

from __future__ import annotations

import csv
import os
import re
from collections import Counter
from typing import Any

from ._constraints import Block

# kind, f, and the four that end each row.
OTHER_COLUMNS = 6


def names_by_block(blocks: list[Block]) -> list[str] | None:
    """Names that tell each block's size, where the count of all rows would not."""
    if sum(block.values is not None for block in blocks) < 2:
        return None
    return [f"c{k}_{i}" for k, block in enumerate(blocks) for i in range(block.size)]


class Recollection:
    """The sizes of the constraints' blocks, and whether all their Jacobians are dense."""

    def __init__(self, path: Any, n: int, blocks: list[Block]) -> None:
        self.sizes: list[int] | None = None
        self.is_dense = False
        try:
            if path and os.path.isfile(path):
                self._read(path, n, blocks)
        except (OSError, ValueError, csv.Error):
            self.sizes = None  # the solver will say what is wrong with the file

    def _read(self, path: Any, n: int, blocks: list[Block]) -> None:
        with open(path, encoding="utf-8-sig", newline="") as file:
            header = next(csv.reader(file), [])
            jacobian = next((line for line in file if line.startswith("jacobian,")), "")
        m = len(header) - n - OTHER_COLUMNS
        if m < 0 or not header[-1].startswith("check_v") or header[1 + n] != "f":
            return
        sizes = [0 if block.values else block.matrix.shape[0] for block in blocks]
        unknown = [k for k, block in enumerate(blocks) if block.values]
        named = Counter(re.sub(r"_\d+$", "", name) for name in header[2 + n : 2 + n + m])
        for k in unknown:
            sizes[k] = named[f"c{k}"] if len(unknown) > 1 else m - sum(sizes)
        if sum(sizes) == m and all(blocks[k].may_have(sizes[k]) for k in unknown):
            self.sizes = sizes
            self.is_dense = jacobian.count(" ") + 1 == m * n
