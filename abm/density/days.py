"""A day: the rates, each species' daily steps, and the count.

No block reads what another writes in the same kernel, so blocks run side by side. Their tallies
are added up in the order of the blocks, so the number of threads cannot change a rounding.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from talhao.abm.density import daily_steps
from talhao.abm.density.blocks import LANES, new_block
from talhao.abm.density.grid import Grid
from talhao.abm.density.integration import integrate
from talhao.abm.rules.insects import Array


class Crew(ThreadPoolExecutor):
    """Threads that are dealt blocks in turn, since an infestation is seldom spread evenly.

    They are Python's, around kernels that release its lock: under numba's own `prange`, the
    integrator would be compiled several times over.
    """

    def __init__(self, grid: Grid, attacks: int, threads: int) -> None:
        super().__init__(max(threads - 1, 1))
        self.grid, self._stride = grid, threads
        lanes = min(LANES, grid.density.shape[1])
        self._rooms = [new_block(grid.first_stage, attacks, lanes) for _ in range(threads)]

    def integrate(self, species: Array, attacks: Array, ceiling: float) -> None:
        grid, stride = self.grid, self._stride
        reached = list(range(stride))
        while min(reached) < len(grid.step):
            reached = self._each(
                integrate,
                [
                    (grid, room, block, stride, species, attacks, ceiling)
                    for room, block in zip(self._rooms, reached, strict=True)
                ],
            )

    def share(self, step: Callable[..., None], *arguments: Any) -> None:
        stride = self._stride
        self._each(step, [(self.grid, first, stride, *arguments) for first in range(stride)])

    def _each(self, kernel: Callable[..., Any], calls: list[tuple[Any, ...]]) -> list[Any]:
        others = [self.submit(kernel, *arguments) for arguments in calls[1:]]
        return [kernel(*calls[0]), *(other.result() for other in others)]


def live_day(
    crew: Crew,
    steps: Sequence[Sequence[str]],
    ceiling: float,
    species: Array,
    attacks: Array,
    tallies: Array,
    by_plot: Array,
) -> float:
    """Fill in the day's `tallies` and `by_plot`, and count the living. `steps` go by species."""
    crew.integrate(species, attacks, ceiling)
    # A day cut short is only counted: its losses could hide that it passed the ceiling.
    for index, own_steps in enumerate([] if crew.grid.burst.any() else steps):
        today = species[index]
        for step in own_steps:
            if step == "move":
                crew.share(daily_steps.set_out, index, today)
                crew.share(daily_steps.settle, index, today)
            elif step == "migrate":
                crew.share(daily_steps.take_off, index, today)
                daily_steps.fly(crew.grid, index)
                crew.share(daily_steps.land, index)
            elif step == "face_rain":
                crew.share(daily_steps.face_rain, index, today)
    crew.share(daily_steps.count)
    return daily_steps.collect(crew.grid, tallies, by_plot)
