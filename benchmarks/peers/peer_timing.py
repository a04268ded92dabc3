"""Time to an accuracy. A solver only returns points; the job's judge says how good they are."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from time import monotonic, process_time
from typing import Any

from peer_jobs import Bench, Record

Judge = Callable[[Any], float]  # the error of a point
Solve = Callable[[float], tuple[float, Any]]  # from a tolerance to seconds and a point
Steps = Callable[[], Iterator[Any]]  # sets up, then yields the point after each step

SHORT = 0.5  # seconds of a run that is worth repeating, also with looser tolerances


def clocked(work: Callable[[], Any]) -> tuple[float, Any]:
    """The CPU seconds that `work` takes, and its result."""
    began = process_time()
    result = work()
    return process_time() - began, result


def steadiest(first: float, again: Callable[[], float]) -> float:
    """The least time of up to five runs, as many as fit in half a second."""
    times = [first]
    while len(times) < 5 and sum(times) + min(times) < SHORT:
        times.append(again())
    return min(times)


def by_tolerance(bench: Bench, instance: str, solver: str, solve: Solve, judge: Judge) -> Record | None:
    """For a solver with a stopping rule: the loosest power of ten at which its point is accurate enough.

    Every solver means something else by its tolerance, so the search goes down to five powers below the accuracy, for
    as long as the time limit, and after a short run up to 0.1.
    """
    if not bench.runs(solver):
        return None

    def attempt(power: int) -> Record:
        tolerance = bench.accuracy * 10.0**power
        began = monotonic()
        seconds, point = solve(tolerance)
        overran = monotonic() - began >= bench.limit  # the solvers test their limits by the wall clock
        error = judge(point)
        # A run that its time limit ends with an accurate point has solved the instance.
        seconds = bench.limit if overran and not error <= bench.accuracy else min(seconds, bench.limit)
        return Record(instance, solver, error <= bench.accuracy, seconds, error, f"tolerance {tolerance:.0e}")

    power, best = 0, attempt(0)
    # A point that only just passes leaves nothing to gain.
    while best.error <= bench.accuracy / 2 and best.seconds < SHORT and bench.accuracy * 10**power < 0.05:
        if not (looser := attempt(power + 1)).solved:
            break
        power, best = power + 1, looser
    spent = best.seconds
    while not best.solved and spent < bench.limit and power > -5:
        power -= 1
        best = attempt(power)
        spent += best.seconds
    return replace(best, seconds=steadiest(best.seconds, lambda: attempt(power).seconds)) if best.solved else best


@dataclass
class Course:
    """An iteration that can be paused. Its clock stands while a point is judged."""

    setting: str
    points: Iterator[Any]
    steps: int = 0
    seconds: float = 0
    error: float = math.inf  # the least so far

    def advance(self, until: float, accuracy: float, judge: Judge) -> None:
        """Step until the accuracy or the time is reached, judging after each 1% of the steps."""
        while self.error > accuracy and self.seconds < until:
            count = 1 + self.steps // 100
            began = process_time()
            point = next(islice(self.points, count - 1, None))
            self.seconds += process_time() - began
            self.steps += count
            self.error = min(self.error, judge(point))


def by_steps(bench: Bench, instance: str, solver: str, settings: dict[str, Steps], judge: Judge) -> Record | None:
    """For a solver that leaves steps and stopping to the user: its best setting, stopped at the first good point.

    All settings run for a while, then the three most accurate, then the most accurate.
    """
    if not bench.runs(solver):
        return None
    courses = [Course(setting, steps()) for setting, steps in settings.items()]
    for share, kept in ((1 / 40, 3), (1 / 5, 1), (1, 1)):
        until = share * bench.limit
        for course in courses:
            course.advance(until, bench.accuracy, judge)
            if course.error <= bench.accuracy:
                until = min(until, course.seconds)
        courses = sorted(courses, key=lambda course: (max(course.error, bench.accuracy), course.seconds))[:kept]
    best = courses[0]
    setting = f"{best.setting}; {best.steps} steps"
    if best.error > bench.accuracy or best.seconds > bench.limit:
        return Record(instance, solver, False, bench.limit, best.error, setting)

    def again() -> float:
        return clocked(lambda: next(islice(settings[best.setting](), best.steps - 1, None)))[0]

    seconds = steadiest(min(best.seconds, again()), again) if best.seconds < 3 else best.seconds
    return Record(instance, solver, True, seconds, best.error, setting)
