"""Covering every row of a matrix with few of its columns."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..model.arrays import Ints
from ..model.progress import Progress

_STEPS_PER_COLUMN, _MOST_STEPS = 60, 6000


def small_cover(covers: csr_matrix, progress: Progress) -> list[int]:
    """Choose few columns so that each row has a 1 in one of them. Every row must have some 1.

    The greedy cover (Chvátal 1979) is improved by a row-weighting local search (Gao et al. 2015),
    which swaps columns and raises the weight of rows that stay uncovered. It proves nothing.
    """
    state = _Cover(covers)
    while state.uncovered:
        state.add(int(np.argmax(state.gain)), 0)
    best, last = list(state.chosen), -1
    for step in range(1, min(_STEPS_PER_COLUMN * len(best), _MOST_STEPS) + 1):
        progress.check()
        while not state.uncovered:
            best = list(state.chosen)
            state.remove(state.least_needed(-1), step)
        if not state.chosen:
            break
        state.remove(removed := state.least_needed(last), step)
        rows = sorted(state.uncovered)
        last = state.most_useful(rows[step % len(rows)], removed)
        state.add(last, step)
        state.raise_weights()
    return sorted(best if state.uncovered else state.chosen)


class _Cover:
    """Chosen columns, with the weight that each column would newly cover, or alone covers."""

    def __init__(self, covers: csr_matrix) -> None:
        self._by_row, self._by_column = covers, covers.tocsc()
        rows, columns = covers.shape
        self.chosen: dict[int, None] = {}
        self.uncovered = set(range(rows))
        self._weight, self._times = np.ones(rows), np.zeros(rows, dtype=np.int64)
        self._column_sum = np.zeros(rows, dtype=np.int64)  # names the column, where there is one
        self.gain = np.diff(self._by_column.indptr).astype(float)
        self._changed_at = np.zeros(columns, dtype=np.int64)

    def _rows_of(self, column: int) -> Ints:
        start, end = self._by_column.indptr[column : column + 2]
        return np.asarray(self._by_column.indices[start:end])

    def _columns_of(self, row: int) -> Ints:
        start, end = self._by_row.indptr[row : row + 2]
        return np.asarray(self._by_row.indices[start:end])

    def _add_gains(self, rows: list[int], amounts: list[float]) -> None:
        for row, amount in zip(rows, amounts, strict=True):
            self.gain[self._columns_of(row)] += amount

    def add(self, column: int, step: int) -> None:
        rows = self._rows_of(column)
        covered = rows[self._times[rows] == 0]
        self._add_gains(covered.tolist(), (-self._weight[covered]).tolist())
        self.uncovered.difference_update(covered.tolist())
        self._times[rows] += 1
        self._column_sum[rows] += column
        self.chosen[column], self._changed_at[column] = None, step

    def remove(self, column: int, step: int) -> None:
        rows = self._rows_of(column)
        self._times[rows] -= 1
        self._column_sum[rows] -= column
        bared = rows[self._times[rows] == 0]
        self._add_gains(bared.tolist(), self._weight[bared].tolist())
        self.uncovered.update(bared.tolist())
        del self.chosen[column]
        self._changed_at[column] = step

    def raise_weights(self) -> None:
        rows = list(self.uncovered)
        self._weight[rows] += 1
        self._add_gains(rows, [1.0] * len(rows))

    def least_needed(self, spared: int) -> int:
        alone = self._times == 1
        loss = np.bincount(self._column_sum[alone], self._weight[alone], len(self.gain))
        columns = np.array([column for column in self.chosen if column != spared] or [spared])
        return int(columns[np.lexsort((self._changed_at[columns], loss[columns]))[0]])

    def most_useful(self, row: int, barred: int) -> int:
        columns = self._columns_of(row)
        order = np.lexsort((self._changed_at[columns], -self.gain[columns], columns == barred))
        return int(columns[order[0]])
