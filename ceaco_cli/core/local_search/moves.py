"""One step of local search: an exchange of two or three edges, in Lin and Kernighan's notation.

Edges (t1, t2), (t3, t4) and (t5, t6) leave the tour; (t2, t3), (t4, t5) and (t6, t1) enter it. A directed
tour is searched against its direction, so that t2 → t3 and t4 → t5 are candidate edges, and only by the one
exchange that reverses nothing.
"""

from typing import NamedTuple

from ceaco_cli.arrays import Cities, Reals, unsigned
from ceaco_cli.core.local_search.tour import UP, Tour, adjacent, flip, neighbour, steps, swap_paths
from ceaco_cli.jit import inline, merged
from ceaco_cli.problem.distances import distance
from ceaco_cli.problem.metrics import Space

TWO_OPT, OR_OPT, THREE_OPT, LIN_KERNIGHAN = range(1, 5)
METHODS = {"none": 0, "2opt": TWO_OPT, "oropt": OR_OPT, "3opt": THREE_OPT, "lk": LIN_KERNIGHAN}
OR_OPT_CITIES = 3

# How t3 to t6 lie along the tour decides how the exchange is carried out.
NOTHING, ONE_FLIP, TWO_FLIPS, SWAP, TURN_BOTH = range(5)


class Neighbourhood(NamedTuple):
    space: Space
    candidates: Cities  # n × k, nearest first
    costs: Reals  # n × k: their distances
    directed: bool
    method: int
    epsilon: float  # a smaller gain may be rounding


class Move(NamedTuple):
    shape: int
    t3: int
    t4: int
    t5: int
    t6: int
    gain: float  # so far, with the closing edge not yet paid for
    closed_gain: float


@inline
def best_two_exchange(neighbourhood: Neighbourhood, tour: Tour, t1: int, t2: int, gain: float) -> Move:
    """The 2-opt move that gains most. That is no slower than taking the first, and gives shorter tours."""
    space = neighbourhood.space
    back = unsigned(neighbour(tour, t1, UP) == t2)
    chosen = t1
    most = 0.0
    for i in range(neighbourhood.candidates.shape[1]):
        t3 = unsigned(neighbourhood.candidates[t2, i])
        gain1 = gain - neighbourhood.costs[t2, i]
        if gain1 <= neighbourhood.epsilon:
            break
        t4 = neighbour(tour, t3, back)
        closed = gain1 + distance(space, t4, t3) - distance(space, t4, t1)
        chosen = t3 if closed > most and t4 != t2 else chosen
        most = max(most, closed) if t4 != t2 else most
    t4 = neighbour(tour, chosen, back)
    return Move(ONE_FLIP, chosen, t4, t4, t4, most, most)


@inline
def find_move(neighbourhood: Neighbourhood, tour: Tour, added: Cities, t1: int, t2: int, gain: float) -> Move:
    """The first exchange that shortens the tour, or else the one with most gain for a chain to go on from."""
    space = neighbourhood.space
    on = unsigned(neighbour(tour, t1, UP) != t2)
    back = on ^ unsigned(1)
    best = Move(NOTHING, t1, t1, t1, t1, 0.0, 0.0)
    for i in range(neighbourhood.candidates.shape[1]):
        t3 = unsigned(neighbourhood.candidates[t2, i])
        gain1 = gain - neighbourhood.costs[t2, i]
        if gain1 <= neighbourhood.epsilon or best.closed_gain > neighbourhood.epsilon:
            break
        if has_edge(neighbourhood, tour, t2, t3, back):
            continue
        if not neighbourhood.directed:  # this choice of t4 reverses a path
            t4 = neighbour(tour, t3, back)
            gain2 = gain1 + distance(space, t4, t3)
            closed = gain2 - distance(space, t4, t1)
            if closed > neighbourhood.epsilon:
                return Move(ONE_FLIP, t3, t4, t4, t4, gain2, closed)
            best = _third_exchange(neighbourhood, tour, added, (t1, t2, t3, t4), on, gain2, best, True)
        if best.closed_gain <= neighbourhood.epsilon:
            t4 = neighbour(tour, t3, on)
            gain2 = gain1 + distance(space, t4, t3)
            best = _third_exchange(neighbourhood, tour, added, (t1, t2, t3, t4), on, gain2, best, False)
    return best


@inline
def _third_exchange(
    neighbourhood: Neighbourhood,
    tour: Tour,
    added: Cities,
    ends: tuple[int, int, int, int],
    on: int,
    gain2: float,
    best: Move,
    closable: bool,
) -> Move:
    """`find_move` from t4 on. Unless `closable`, t2 to t3 form a subtour, which t5 has to open."""
    t1, t2, t3, t4 = ends
    back = on ^ unsigned(1)
    reach = steps(tour, t2, t3, on)
    for j in range(neighbourhood.candidates.shape[1]):
        t5 = unsigned(neighbourhood.candidates[t4, j])
        gain3 = gain2 - neighbourhood.costs[t4, j]
        if gain3 <= neighbourhood.epsilon:
            break
        inside = steps(tour, t2, t5, on) <= reach
        if not (closable or inside):
            continue
        for turns in range(1 if closable or neighbourhood.directed else 2):
            t6 = neighbour(tour, t5, back ^ unsigned(inside) ^ unsigned(turns))
            gain4 = gain3 + distance(neighbourhood.space, t6, t5)
            closed = gain4 - distance(neighbourhood.space, t6, t1)
            closes = closed > neighbourhood.epsilon
            # Few moves get past this test, so it comes before those of whether the move is one at all.
            if not (closes or (neighbourhood.method == LIN_KERNIGHAN and gain4 > best.gain)):
                continue
            if t5 == t1 or has_edge(neighbourhood, tour, t4, t5, back) or (turns and t5 == t2):
                continue
            move = Move(TWO_FLIPS if closable else SWAP + turns, t3, t4, t5, t6, gain4, closed)
            if closes:
                if neighbourhood.method != OR_OPT or _moves_few_cities(tour, t2, move, on):
                    return move
            elif not _was_added(added, t5, t6):
                best = move
    return best


@merged
def make_move(tour: Tour, t1: int, t2: int, move: Move) -> None:
    shape, t3, t4, t5, t6, _, _ = move
    if shape == SWAP:
        swap_paths(tour, t1, t2, t5, t6, t3)
    elif shape == TURN_BOTH:
        flip(tour, t1, t2, t6)
        flip(tour, t2, t5, t3)
    else:
        flip(tour, t1, t2, t4)
        flip(tour, t1, t4, t6)


@inline
def has_edge(neighbourhood: Neighbourhood, tour: Tour, start: int, end: int, forward: int) -> bool:
    return neighbour(tour, start, forward) == end if neighbourhood.directed else adjacent(tour, start, end)


@inline
def _was_added(added: Cities, a: int, b: int) -> bool:
    found = False
    for edge in range(len(added)):
        found |= (added[edge, 0] == min(a, b)) & (added[edge, 1] == max(a, b))
    return found


@inline
def _moves_few_cities(tour: Tour, t2: int, move: Move, on: int) -> bool:
    """Whether a 3-exchange is an Or-opt move: a short path leaves, and its old neighbours join."""
    t1 = neighbour(tour, t2, on ^ unsigned(1))
    ends = (t1, t2, move.t3, move.t4, move.t5, move.t6)
    for joined in (1, 3, 5):  # the entering edges; each one's ends have just lost ends[joined ∓ 1]
        a = ends[joined]
        b = ends[(joined + 1) % 6]
        lost_a = ends[joined - 1]
        lost_b = ends[(joined + 2) % 6]
        side = unsigned(neighbour(tour, a, UP) != lost_a)
        if neighbour(tour, lost_b, side) == b and steps(tour, a, b, side) <= OR_OPT_CITIES + 1:
            return True
    return False
