"""Anderson acceleration of a fixed-point map x → g(x), with a safeguard.

With fᵢ = g(xᵢ) − xᵢ, the next start is Σ αᵢ g(xᵢ), for the α of sum 1 that minimises ‖Σ αᵢ fᵢ‖.
The history holds differences alone, so bfloat16 is precise enough and halves its memory and time.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats
from core.compiled import kernel
from core.parallel.lanes import add_to, aligned_zeros, load, maximum, store, total, zero_like
from core.parallel.team import TaskQueue, Team, claim, finish_and_claim, share

DEPTH = 2
_REGULARISATION = 1e-6
_GROWTH_ALLOWED = 2
_ROWS_AT_ONCE = 64


class _History(NamedTuple):
    start: Floats
    """The x of the current round."""
    residuals: Array
    """The weighted fᵢ, in a ring."""
    moves: Array
    """g(xᵢ) − g(xᵢ₋₁). The slot of the current round holds x − g(xᵢ₋₁) so far."""


class Anderson:
    """Anderson acceleration, in place on `x` (rows, lanes).

    The norm weights the first rows by `weights`, and ignores the rest.
    The rows from `positive[0]` to `positive[1]` are kept from going negative.
    """

    def __init__(self, x: Floats, weights: Floats, positive: tuple[int, int]) -> None:
        self._x, self._roots, self._positive = x, np.sqrt(weights).astype(x.dtype), positive
        self._history = _History(
            aligned_zeros(x.shape, x.dtype),
            aligned_zeros((DEPTH, len(weights), x.shape[1]), np.uint16),
            aligned_zeros((DEPTH, *x.shape), np.uint16),
        )
        self._gram = np.zeros((DEPTH, DEPTH))
        self.restart()

    def restart(self) -> None:
        """Forget the history, and start a round from the present x."""
        self._rounds = 0
        np.copyto(self._history.start, self._x)

    def step(self, team: Team) -> None:
        """End a round, with x holding g(x), and start the next."""
        slot, count = self._rounds % DEPTH, min(self._rounds + 1, DEPTH)
        products = np.zeros((team.parts, count))
        team.run(_record, 1, self._x, self._roots, self._history, slot, products)
        self._gram[slot, :count] = self._gram[:count, slot] = products.sum(axis=0)
        slots = np.arange(self._rounds + 1 - count, self._rounds + 1) % DEPTH
        gram = self._gram[np.ix_(slots, slots)]
        coefficients = np.zeros(count)
        if 0 < gram[-1, -1] < np.inf:
            if count > 2 and gram[-1, -1] > _GROWTH_ALLOWED**2 * gram[-2, -2]:
                coefficients[slot] = -1  # The last jump did harm: go back to the iterate before it.
                self._rounds = -1
            else:
                alpha = np.linalg.solve(
                    gram + _REGULARISATION * np.diag(np.diag(gram) + gram[-1, -1]), np.ones(count)
                )
                coefficients[slots[1:]] = -np.cumsum(alpha / alpha.sum())[:-1]
        self._rounds += 1
        team.run(_jump, 1, self._x, self._history, coefficients, self._rounds % DEPTH, self._positive)


@kernel
def _record(
    queue: TaskQueue, x: Floats, roots: Floats, history: _History, slot: int, products: Floats
) -> None:
    step, part = claim(queue)
    while step >= 0:
        newest, moves = history.residuals[slot], history.moves[slot]
        first, last = share(queue, part, len(x))
        for start in range(first, last, _ROWS_AT_ONCE):
            end = min(start + _ROWS_AT_ONCE, last)
            for row in range(start, end):
                f = load(x, row) - load(history.start, row)
                store(moves, row, load(moves, row) + f)
                if row < len(roots):
                    store(newest, row, roots[row] * f)
            for other in range(products.shape[1]):
                older, product = history.residuals[other], zero_like(x)
                for row in range(start, min(end, len(roots))):
                    product += load(newest, row) * load(older, row)
                products[part, other] += total(product)
        step, part = finish_and_claim(queue)


@kernel
def _jump(
    queue: TaskQueue, x: Floats, history: _History, coefficients: Floats, slot: int, positive: tuple[int, int]
) -> None:
    step, part = claim(queue)
    while step >= 0:
        first, last = share(queue, part, len(x))
        for row in range(first, last):
            jump = zero_like(x)
            for other in range(len(coefficients)):
                jump += coefficients[other] * load(history.moves, other * len(x) + row)
            if positive[0] <= row < positive[1]:
                jump = maximum(jump, 0 - load(x, row))
            add_to(x, row, jump)
            store(history.start, row, load(x, row))
            store(history.moves, slot * len(x) + row, jump)
        step, part = finish_and_claim(queue)
