"""A stable sort for kernels. Numba's own takes longer to compile than all that uses this."""

from platformd_solver.jit import inlined
from platformd_solver.problem import Ints


@inlined
def sort_by(keys: Ints, order: Ints, room: Ints) -> None:
    """Fill `order` with the positions of the keys, lowest key first. `room` is as long."""
    size, run = len(keys), 1
    for k in range(size):
        order[k] = k
    while run < size:
        for first in range(0, size - run, 2 * run):
            middle, last = first + run, min(first + 2 * run, size)
            if keys[order[middle - 1]] <= keys[order[middle]]:
                continue
            for k in range(first, middle):
                room[k] = order[k]
            left, right = first, middle
            while left < middle:
                place = left + right - middle
                if right < last and keys[order[right]] < keys[room[left]]:
                    order[place], right = order[right], right + 1
                else:
                    order[place], left = room[left], left + 1
        run *= 2
