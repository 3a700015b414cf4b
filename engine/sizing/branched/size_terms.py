"""The price of changes of size, and the limit on the number of sizes, in a tree's program."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from ...model.arrays import Flags
from ...optimize.linear_program import LinearProgram
from .tree import Tree

_BySize = dict[float, list[int]]  # by nominal diameter, the columns that sum to its share


def add_size_terms(
    program: LinearProgram,
    tree: Tree,
    shares: Mapping[int, Mapping[int, int]],
    may_split: Flags | None,
    check: Callable[[], None],
) -> None:
    """Add the columns and rows for whichever of the two rules the problem has.

    `shares` gives each node's column for each choice. `may_split` flags the pipes that may take
    several sizes, and None asks for the linear relaxation.
    """
    most = tree.problem.rules.max_sizes
    if not (tree.change_price or most):
        return
    by_size: dict[int, _BySize] = {node: {} for node in shares}
    for node, columns in shares.items():
        for choice, column in columns.items():
            by_size[node].setdefault(float(tree.nominal[node, choice]), []).append(column)
    if most:
        _limit_sizes(program, tree, by_size, may_split is not None, check)
    if not tree.change_price:
        return
    has_maximum = any(np.isfinite(case.max_head).any() for case in tree.load_cases)
    ends = {
        node: _split_ends(program, sizes, tree.change_price, has_maximum)
        if may_split is not None and may_split[node] and len(sizes) > 1
        else (sizes, sizes)
        for node, sizes in by_size.items()
    }
    for (first, first_side), (second, second_side) in tree.joints:
        check()
        _price_joint(program, ends[first][first_side], ends[second][second_side], tree.change_price)


def _terms(columns: list[int], factor: float) -> list[tuple[int, float]]:
    return [(column, factor) for column in columns]


def _limit_sizes(
    program: LinearProgram,
    tree: Tree,
    by_size: Mapping[int, _BySize],
    is_integer: bool,
    check: Callable[[], None],
) -> None:
    """A pipe may have a share of a size only if that size is one of those that are stocked."""
    offered = sorted({size for sizes in by_size.values() for size in sizes} - {0.0})
    stocked = {
        size: program.column(is_integer=is_integer)
        for size in offered
        if size not in tree.locked_sizes
    }
    for sizes in by_size.values():
        check()
        for size in sorted(sizes.keys() & stocked.keys()):
            program.at_most([*_terms(sizes[size], 1.0), (stocked[size], -1.0)], 0.0)
    if stocked:
        free = (tree.problem.rules.max_sizes or 0) - len(tree.locked_sizes)
        program.at_most(_terms(list(stocked.values()), 1.0), free)


def _split_ends(
    program: LinearProgram, sizes: _BySize, price: float, may_reverse: bool
) -> tuple[_BySize, _BySize]:
    """Price the joints within a pipe, and return the columns that pick the size at each end.

    The larger size lies upstream, unless the pipe `may_reverse` that to keep a maximum pressure.
    """
    upstream, downstream = (
        {size: [program.column(is_integer=may_reverse)] for size in sizes} for _ in range(2)
    )
    joints, used = program.column(price, 0.0, len(sizes)), []
    for size, columns in sizes.items():
        used.append(program.column(is_integer=True))
        for part in (columns, upstream[size], downstream[size]):
            program.at_most([*_terms(part, 1.0), (used[-1], -1.0)], 0.0)
        if may_reverse:  # only a size that fills the pipe lies at both its ends
            both = _terms(upstream[size] + downstream[size], 1.0)
            program.at_most([*both, *_terms(columns, -1.0)], 1.0)
            continue
        no_smaller = [upstream[other][0] for other in sizes if other >= size]
        no_larger = [downstream[other][0] for other in sizes if other <= size]
        for end_sizes in (no_smaller, no_larger):
            program.at_most([(used[-1], 1.0), *_terms(end_sizes, -1.0)], 0.0)
    for end in (upstream, downstream):
        program.equal([(columns[0], 1.0) for columns in end.values()], 1.0)
    program.at_most([*_terms(used, 1.0), (joints, -1.0)], 1.0)
    return upstream, downstream


def _price_joint(program: LinearProgram, first: _BySize, second: _BySize, price: float) -> None:
    """Pay for each share of a size that the second pipe lacks, unless it is not new at all.

    In the relaxation, the shares are those of whole pipes. A split pipe then pays at its two ends
    no more than it would for its own joints, so the bound stays true.
    """
    if first is second or not first.keys() - {0.0} or not second.keys() - {0.0}:
        return
    for size in sorted(first.keys() - {0.0}):
        factors = dict.fromkeys(first[size], 1.0)
        for column in (*second.get(size, ()), *second.get(0.0, ())):
            factors[column] = factors.get(column, 0.0) - 1.0  # a group shares its columns
        program.at_most([*factors.items(), (program.column(price), -1.0)], 0.0)
