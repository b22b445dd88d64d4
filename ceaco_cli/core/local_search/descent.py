"""Applying moves until none is left, looking only where the tour has changed."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceaco_cli.arrays import Cities, Ints, Reals, signed, unsigned
from ceaco_cli.core.local_search.moves import (
    LIN_KERNIGHAN,
    NOTHING,
    THREE_OPT,
    TWO_OPT,
    Neighbourhood,
    best_two_exchange,
    find_move,
    make_move,
)
from ceaco_cli.core.local_search.tour import JOURNAL_LENGTH, Tour, load_tour, neighbour, save_tour, undo
from ceaco_cli.jit import inline, kernel, merged
from ceaco_cli.problem.distances import distance
from ceaco_cli.problem.metrics import EUCLIDEAN, MATRIX, Space

MAX_DEPTH = 15  # 3-exchanges in one chain
STEPS_PER_CALL = signed(3000)  # between looks at the clock
HEAD, TAIL = 0, 1


class Agenda(NamedTuple):
    """The cities whose don't-look bit is off, first in, first out."""

    ring: Cities  # its length is a power of two
    ends: Ints  # HEAD and TAIL; they only grow
    waiting: NDArray[np.bool_]
    settled: Cities  # the links of a tour at whose edges no search starts; or empty
    added: Cities  # scratch: the edges that the current chain has added
    touched: Cities  # scratch: the cities on it


def new_agenda(cities: int) -> Agenda:
    ring = np.zeros(1 << cities.bit_length(), np.uint32)
    added = np.zeros((2 * MAX_DEPTH, 2), np.uint32)
    touched = np.zeros((MAX_DEPTH, 5), np.uint32)
    return Agenda(ring, np.zeros(2, np.int64), np.zeros(cities, np.bool_), added[:0], added, touched)


@inline
def look_at(agenda: Agenda, city: int) -> None:
    if not agenda.waiting[city]:
        agenda.waiting[city] = True
        agenda.ring[agenda.ends[TAIL] & (len(agenda.ring) - 1)] = city
        agenda.ends[TAIL] += 1


@inline
def _is_settled(agenda: Agenda, start: int, end: int, directed: bool) -> bool:
    links = agenda.settled
    return len(links) > 0 and (links[start, 0] == end) | ((links[start, 1] == end) & (not directed))


@inline
def next_city(agenda: Agenda) -> int:
    city = agenda.ring[agenda.ends[HEAD] & (len(agenda.ring) - 1)]
    agenda.ends[HEAD] += 1
    agenda.waiting[city] = False
    return unsigned(city)


@inline
def is_empty(agenda: Agenda) -> bool:
    return agenda.ends[HEAD] == agenda.ends[TAIL]


@inline
def clear(agenda: Agenda) -> None:
    while not is_empty(agenda):
        next_city(agenda)


@kernel
def descend_rows(
    neighbourhood: Neighbourhood, tour: Tour, agenda: Agenda, tours: Cities, lengths: Reals, resumes: bool
) -> int:
    """Shorten one tour after another for some milliseconds, and return how many are finished.

    If the agenda is not empty then, the next one is half done in `tour`, and a call that `resumes` goes on.
    """
    if not resumes:
        clear(agenda)
    first_look = agenda.ends[HEAD]
    for row in range(len(tours)):
        order = tours[row]
        if is_empty(agenda):
            load_tour(tour, order)
            _look_at_new_edges(agenda, order, neighbourhood.directed)
        tour.status[0].reversals = 0
        lengths[row] -= descend(neighbourhood, tour, agenda, STEPS_PER_CALL, math.nan)
        if not is_empty(agenda):
            return row
        save_tour(tour, order)
        if agenda.ends[HEAD] - first_look + row * len(order) // 32 > STEPS_PER_CALL:
            return row + 1
    return len(tours)


@inline
def _look_at_new_edges(agenda: Agenda, order: Cities, directed: bool) -> None:
    before = unsigned(order[len(order) - 1])
    for place in range(len(order)):
        city = unsigned(order[place])
        if not _is_settled(agenda, before, city, directed):
            if len(agenda.settled):  # otherwise every city gets its turn anyway
                look_at(agenda, before)
            look_at(agenda, city)
        before = city


@kernel
def measure_tours(space: Space, tours: Cities, lengths: Reals) -> None:
    for row in range(len(tours)):
        length = 0.0
        for place in range(tours.shape[1]):
            length += distance(space, tours[row, place - 1], tours[row, place])
        lengths[row] = length


@merged
def descend(neighbourhood: Neighbourhood, tour: Tour, agenda: Agenda, steps: int, known_gain: float) -> float:
    """Shorten the tour, and return by how much.

    Cities stay on the agenda after about that many `steps` of chains, when the journal is full, or when the
    gain is `known_gain`, which means that the search is back at a tour that it has finished with before.
    """
    space, candidates, costs, directed, method, epsilon = neighbourhood
    # The usual methods and norms get code of their own, with the others' branches folded away.
    if (space.norm == EUCLIDEAN) | (space.norm == MATRIX) and not directed:
        usual = Space(MATRIX if space.norm == MATRIX else EUCLIDEAN, space.rounding, space.values)
        if method == TWO_OPT:
            folded = Neighbourhood(usual, candidates, costs, False, TWO_OPT, epsilon)
            return _descend(folded, tour, agenda, steps, known_gain)
        if method == THREE_OPT:
            folded = Neighbourhood(usual, candidates, costs, False, THREE_OPT, epsilon)
            return _descend(folded, tour, agenda, steps, known_gain)
    return _descend(neighbourhood, tour, agenda, steps, known_gain)


@inline
def _descend(
    neighbourhood: Neighbourhood, tour: Tour, agenda: Agenda, steps: int, known_gain: float
) -> float:
    gain = 0.0
    while steps > 0 and not is_empty(agenda):
        if tour.status[0].reversals + 3 * MAX_DEPTH > JOURNAL_LENGTH:
            break
        t1 = next_city(agenda)
        for side in range(2):
            if neighbourhood.directed and side == tour.status[0].forward:
                continue
            t2 = neighbour(tour, t1, unsigned(side))
            if not _is_settled(agenda, t2, t1, neighbourhood.directed):
                won, depth = _chain(neighbourhood, tour, agenda, t1, t2)
                steps -= depth
                if won > 0:
                    gain += won
                    break
        if abs(gain - known_gain) <= neighbourhood.epsilon:
            break
    return gain


@merged
def _chain(neighbourhood: Neighbourhood, tour: Tour, agenda: Agenda, t1: int, t2: int) -> tuple[float, int]:
    """Lin and Kernighan's variable depth: make promising moves until one closes with a gain, or undo all.

    Returns the gain, and the number of steps taken.
    """
    start = tour.status[0].reversals
    gain = distance(neighbourhood.space, t2, t1)
    limit = MAX_DEPTH if neighbourhood.method == LIN_KERNIGHAN else 1
    for depth in range(limit):
        if neighbourhood.method == TWO_OPT:
            move = best_two_exchange(neighbourhood, tour, t1, t2, gain)
        else:
            move = find_move(neighbourhood, tour, agenda.added[: 2 * depth], t1, t2, gain)
        closes = move.closed_gain > neighbourhood.epsilon
        if not closes:
            if move.shape == NOTHING or depth + 1 == limit:
                break
            if move.gain <= neighbourhood.costs[move.t6, 0]:  # no further edge can be paid for
                break
        make_move(tour, t1, t2, move)
        for index, city in enumerate((t2, move.t3, move.t4, move.t5, move.t6)):
            agenda.touched[depth, index] = city
        if closes:
            look_at(agenda, t1)
            for ends in agenda.touched[: depth + 1]:
                for city in ends:
                    look_at(agenda, unsigned(city))
            return move.closed_gain, depth + 1
        for index, (a, b) in enumerate(((t2, move.t3), (move.t4, move.t5))):
            agenda.added[2 * depth + index, 0] = min(a, b)
            agenda.added[2 * depth + index, 1] = max(a, b)
        t2 = move.t6
        gain = move.gain
    undo(tour, start)
    return 0.0, depth + 1
