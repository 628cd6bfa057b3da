"""Paths for all robots on the roadmap, such that no two meet.

Robots are planned one after another, the most urgent first. Those for which that fails are planned together
by LaCAM, which makes the whole complete. Large neighbourhood search then cuts the delays.
"""

import random
from collections.abc import Sequence
from typing import NamedTuple

from vortex_avoidance.control.roadmap.roadmap import Roadmap
from vortex_avoidance.control.roadmap.slices import Search
from vortex_avoidance.control.traffic.lacam import Agent, Path, lacam
from vortex_avoidance.control.traffic.reservations import Reservations

IN_THE_WAY, BESIDE = 3, 6  # the most robots of each kind that are planned again with a delayed one
IMPROVING, IMPROVING_EACH = 10_000, 2000  # units of work for cutting delays, and more for each robot
LEAVING = 10  # steps of delay that it counts for to make a robot leave its goal, where it may be at work
FRUITLESS = 6  # tries in a row, for each delayed robot, after which no more are made


class Unsolved(NamedTuple):
    """Robots that cannot all reach their goals. If it is not `proven`, a longer search might find a way."""

    robots: list[int]
    proven: bool


def solve(agents: Sequence[Agent], roadmap: Roadmap, most_tries: int) -> Search[list[Path] | Unsolved]:
    """`agents` come most urgent first. No two share a start or a goal, and each goal can be reached."""
    order, promoted = list(range(len(agents))), set()
    together: list[int] = []
    joint: list[Path] = []
    while True:
        table = Reservations(agents, roadmap)
        for robot, path in zip(together, joint):
            table.add(robot, path)
            yield 2 * len(path)
        failed = yield from _one_by_one(table, order)
        if failed is None:
            yield from _improve(table, agents)
            return [table.paths[robot] for robot in range(len(agents))]
        order.remove(failed)
        if failed not in promoted:
            promoted.add(failed)
            order.insert(0, failed)
            continue
        together.append(failed)
        found = yield from lacam([agents[robot] for robot in together], most_tries)
        if isinstance(found, bool):
            return Unsolved(together, proven=not found)
        joint = found


def unhindered_path(agent: Agent) -> Path:
    """A shortest path, were the robot alone."""
    path = [agent.start]
    while path[-1] != agent.goal:
        path.append(min(agent.neighbours[path[-1]], key=agent.distance.__getitem__))
    return path


def _one_by_one(table: Reservations, order: Sequence[int]) -> Search[int | None]:
    """Reserve a path for each robot in turn. The first for which there is none."""
    for robot in order:
        path = (yield from table.quickest_path(robot)) or (
            yield from table.quickest_path(robot, any_side=True)
        )
        if path is None:
            return robot
        table.add(robot, path)
        yield 20 + 2 * len(path)
    return None


def _improve(table: Reservations, agents: Sequence[Agent]) -> Search[None]:
    work = IMPROVING + IMPROVING_EACH * len(agents)
    for done in _improvements(table, agents):
        work -= done
        if work < 0 and not done:
            return
        yield done


def _improvements(table: Reservations, agents: Sequence[Agent]) -> Search[None]:
    """Let a delayed robot go before those in its way, if that lowers the sum of weighted delays.

    It yields zero whenever every robot has a path.
    """
    chance, fruitless = random.Random(0), 0

    def delay(robot: int) -> float:
        agent = agents[robot]
        late = len(table.paths[robot]) - 1 - agent.distance[agent.start]
        return agent.weight * late + LEAVING * (late > 0 and agent.start == agent.goal)

    while (delayed := [r for r in range(len(agents)) if delay(r) > 0]) and fruitless < FRUITLESS * len(
        delayed
    ):
        (first,) = chance.choices(delayed, [delay(robot) for robot in delayed])
        group = _neighbourhood(table, agents, first, delayed, chance)
        spare = sum(map(delay, group)) - 1e-6
        before = {robot: table.remove(robot) for robot in group}
        yield 30 + len(agents) + 4 * sum(map(len, before.values()))
        for robot in group:
            agent = agents[robot]
            least = agent.distance[agent.start]
            # The wrong side of a corridor is taken only where it needs no dodging, which is slow.
            path = (
                (yield from table.quickest_path(robot, least, any_side=True)) if agent.keeping_side else None
            )
            path = path or (yield from table.quickest_path(robot, least + spare / agent.weight))
            if path is None:
                break
            table.add(robot, path)
            spare -= delay(robot)
        if spare > 0 and group[-1] in table.paths:
            fruitless = 0
        else:
            fruitless += 1
            for robot in table.paths.keys() & before:
                table.remove(robot)
            for robot, old in before.items():
                table.add(robot, old)
        yield 0


def _neighbourhood(
    table: Reservations, agents: Sequence[Agent], first: int, delayed: Sequence[int], chance: random.Random
) -> list[int]:
    """The robots to plan again, in order: the `first`, some that are in its way, and a few more."""

    def some(most: int, robots: Sequence[int]) -> list[int]:
        return chance.sample(robots, min(len(robots), chance.randint(1, most)))

    group = [first, *some(IN_THE_WAY, table.in_the_way(first, unhindered_path(agents[first])))]
    if chance.random() < 0.4:  # others that wait, as at a door, may do best to go with it
        group[1:1] = [robot for robot in chance.sample(delayed, min(len(delayed), 2)) if robot not in group]
        return group
    # One that parks beside their paths may shut a better way, or take the only place to step aside to.
    beside = {node for robot in group for at in table.paths[robot] for node in agents[robot].neighbours[at]}
    parking = [k for k, agent in enumerate(agents) if agent.goal in beside and k not in group]
    return group + some(BESIDE, parking)
