"""One trial of a program: hand it the instance, measure the tours that it writes, and stop it in time."""

import math
import time
from collections.abc import Callable
from pathlib import Path

from ceaco_cli.algorithms.programs.files import TourFile, problem_file
from ceaco_cli.algorithms.programs.process import Program
from ceaco_cli.arrays import Cities
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome, Step, from_first_city
from ceaco_cli.problem.instance import Instance
from ceaco_cli.processes import temporary_folder

SHORTEST_PAUSE = 0.001  # seconds between looks at the program; later, a hundredth of the time so far
LONGEST_PAUSE = 0.05
READING_SHARE = 0.05  # of the time, at most, is spent on reading tours, which may take the program's core
LATE_ADVICE = "Allow more time, or let it write its tour whenever it has a better one"


def run_program(
    arguments: Callable[[Path, Path], list[str]],
    folder: Path,
    knows_its_limit: bool,
    instance: Instance,
    budget: Budget,
    watcher: Watcher,
) -> Outcome:
    """`arguments` gives the command line for the paths of the problem and the tour. It runs in `folder`."""
    with temporary_folder() as scratch:
        problem = Path(scratch, "problem.atsp" if instance.directed else "problem.tsp")
        problem.write_bytes(problem_file(instance))
        tours = TourFile(Path(scratch, "best.tour"), instance)
        program = Program(arguments(problem, tours.path), folder, scratch)
        try:
            trial = _Trial(program, tours, instance, budget, watcher)
            trial.follow(knows_its_limit)
            ended_by_itself = program.ended_by_itself
        finally:
            program.kill()
        trial.read_tour()
        if ended_by_itself:
            program.check_exit()
            if tours.fault:  # only one that was stopped may leave half a tour
                raise program.failure(f"the program's last file is no tour: {tours.fault}")
        return trial.outcome()


class _Trial:
    def __init__(
        self, program: Program, tours: TourFile, instance: Instance, budget: Budget, watcher: Watcher
    ) -> None:
        self.start = time.perf_counter() - (time.time() - program.start_date)
        self.program = program
        self.tours = tours
        self.instance = instance
        self.budget = budget
        self.watcher = watcher
        self.limit = budget.time_limit or math.inf
        self.deadline = budget.deadline  # when the program is killed
        self.steps: list[Step] = []
        self.best_tour: Cities | None = None
        self.last_read = 0.0
        self.seconds = 0.0  # at which the program ended or was stopped

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.start

    @property
    def has_reached_target(self) -> bool:
        target = (self.budget.target or 0.0) * (1 + self.instance.tolerance)
        return bool(self.steps) and self.steps[-1].length <= target

    def follow(self, knows_its_limit: bool) -> None:
        """Read the program's tours until it ends, reaches the target or must be killed."""
        reading_seconds = 0.0  # that the last look at the file took
        while self.program.is_running and self.elapsed < self.deadline:
            now = self.elapsed
            self.watcher.beat(min(1.0, now / self.limit))
            # One that was told its limit, and has no tour yet, is probably about to write it and end.
            if now >= self.limit and (self.steps or not knows_its_limit):
                self.program.ask_to_end()
            is_due = now >= self.last_read + reading_seconds / READING_SHARE
            if is_due and now + reading_seconds < self.deadline:
                began = time.process_time()
                self.read_tour()
                reading_seconds = time.process_time() - began
            if self.has_reached_target:
                break
            pause = min(LONGEST_PAUSE, now / 100, self.limit - self.elapsed)
            time.sleep(max(SHORTEST_PAUSE, pause))
        self.seconds = min(self.elapsed, self.deadline)

    def read_tour(self) -> None:
        earliest = self.last_read
        self.last_read = self.elapsed
        found = self.tours.new_tour()
        if found is None:
            return
        tour, date = found
        # The file's date tells when it appeared, even if the machine was too busy for us to look in time.
        seconds = min(max(earliest, date - self.program.start_date), self.elapsed)
        length = self.instance.tour_length(tour)
        to_beat = self.steps[-1].length * (1 - self.instance.tolerance) if self.steps else math.inf
        if length < to_beat and seconds <= self.deadline:
            self.steps.append(Step(None, None, seconds, length))
            self.best_tour = tour
            self.watcher.improved(tour, self.steps[-1])

    def outcome(self) -> Outcome:
        if self.best_tour is None:
            raise self.program.failure(self._why_no_tour())
        last = self.steps[-1]
        seconds = max(self.seconds, last.seconds or 0.0)
        tour = from_first_city(self.best_tour)
        return Outcome(tour, last.length, seconds, history=self.steps, cpu_seconds=self.program.cpu_seconds)

    def _why_no_tour(self) -> str:
        if self.tours.fault:
            return f"the program wrote no valid tour: {self.tours.fault}"
        if self.seconds >= self.limit:
            return f"the program wrote no tour within the time limit. {LATE_ADVICE}"
        return "the program ended without writing a tour to {tour}"
