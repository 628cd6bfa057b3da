"""Where each robot of a plan is to end: at its goal, in a queue for it, or where it is."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vortex_avoidance.control.roadmap.search import goal_places
from vortex_avoidance.control.roadmap.slices import Search
from vortex_avoidance.control.roadmap.standing import Disc
from vortex_avoidance.control.traffic.assumptions import share_a_goal
from vortex_avoidance.control.traffic.graph import UNREACHABLE, Graph, Kind, assign
from vortex_avoidance.control.traffic.messages import Intent
from vortex_avoidance.control.traffic.plan import Ending

# Others' new goals wait for a robot that in so many s has not got so many moves nearer to its own:
STARVING, PROGRESS = 20.0, 4
QUEUE_AGEING = 0.25  # moves that a second of waiting is worth, among robots that want the same goal
QUEUE_REACH = 8  # moves from a station within which to wait for it
# A place to wait costs its moves from the station, and this many more
IN_THE_WAY, IN_NARROWS = 50, 3  # beside the station or in a dead end; and where the floor is narrow


class Member(NamedTuple):
    """A robot that will follow the plan."""

    intent: Intent
    kind: Kind
    goal: complex
    position: complex
    heading_for: complex  # where it will be when the plan reaches it
    waited: float  # s since it got its goal


class Destination(NamedTuple):
    """The node at which a robot's path ends, and why there."""

    node: int
    ending: Ending = Ending.GOAL
    because_of: str = ""


class _Approach(NamedTuple):
    """The fewest moves that a robot has been from its goal, and how long it had waited by then."""

    goal: complex
    moves: int
    waited: float


class Allocator:
    """Gives the robots their destinations, and notices one that is starving."""

    def __init__(self, graph: Graph) -> None:
        self.starving: str | None = None  # a robot that has at long last been sent to its goal
        self._graph, self._roadmap = graph, graph.roadmap
        self._goal_nodes: dict[str, tuple[object, list[int]]] = {}
        self._nearest: dict[str, _Approach] = {}

    def choose(
        self, members: Sequence[Member], starts: Mapping[str, int], discs: Sequence[Disc]
    ) -> Search[dict[str, Destination]]:
        """A node of its own for each robot to end on: at its goal, or else where it can wait."""
        places, turn, choices, no_progress_for = self._roadmap.places, {}, {}, {}
        for member in members:
            name, nodes = member.intent.name, (yield from self.nodes_at_goal(member, discs))
            for node in nodes[:2]:
                table = yield from self._graph.distances(member.kind, node)
                if (moves := table[starts[name]]) < UNREACHABLE:
                    if member.kind.rules:  # a way to one node does not mean that there is one to the next
                        table = yield from self._graph.distances(member.kind, starts[name], outwards=True)
                    choices[name] = {
                        n: abs(places[n] - member.goal) ** 2 for n in nodes if table[n] < UNREACHABLE
                    }
                    turn[name] = not member.intent.arrived, moves - QUEUE_AGEING * member.waited
                    no_progress_for[name] = self._time_without_progress(member, moves)
                    break
        self._goal_nodes = {m.intent.name: self._goal_nodes[m.intent.name] for m in members}
        self._nearest = {name: self._nearest[name] for name in turn}
        first: list[Intent] = []
        behind = {}
        for member in sorted(
            (m for m in members if m.intent.name in turn), key=lambda m: turn[m.intent.name]
        ):
            if occupant := next((other for other in first if share_a_goal(member.intent, other)), None):
                behind[member.intent.name] = occupant.name
            else:
                first.append(member.intent)
            yield len(first)
        at_goals = yield from assign({intent.name: choices[intent.name] for intent in first})
        starving = [name for name in at_goals if no_progress_for[name] > STARVING]
        self.starving = max(starving, key=no_progress_for.__getitem__, default=None)
        destinations = {name: Destination(node) for name, node in at_goals.items()}
        for member in members:
            if (name := member.intent.name) not in destinations:
                station = next(iter(choices[name])) if name in behind else None
                node = yield from self._place_to_wait(
                    member, starts[name], station, {e.node for e in destinations.values()}
                )
                ending = Ending.QUEUE if name in behind else Ending.NO_WAY
                destinations[name] = Destination(node, ending, behind.get(name, ""))
        return destinations

    def moves_to_reach(self, name: str) -> int:
        """The most moves from its goal at which a robot would count as having got nearer."""
        return max(self._nearest[name].moves - PROGRESS, 0)

    def nodes_at_goal(self, member: Member, discs: Sequence[Disc]) -> Search[list[int]]:
        """The nodes from which a robot can drive to its goal, nearest first."""
        intent, key = member.intent, (member.goal, member.kind, discs)
        if self._goal_nodes.get(intent.name, (None,))[0] != key:
            ends = goal_places(member.goal, intent.tolerance)
            room = self._roadmap.floor.clearance_at(ends, intent.clearance)
            for centre, radius in discs:
                room = np.minimum(room, np.abs(ends - centre) - radius)
            yield 400
            nodes = []
            for end in ends[(room >= intent.clearance) & member.kind.rules.are_open(ends)][:1].tolist():
                nodes = yield from self._graph.nodes_in_sight(end, member.kind, is_goal=True)
            self._goal_nodes[intent.name] = key, nodes
        return self._goal_nodes[intent.name][1]

    def _place_to_wait(
        self, member: Member, start: int, station: int | None, taken: Collection[int]
    ) -> Search[int]:
        """Near the station but clear of its way out; or, with no station, as near as can be to the start."""
        roadmap = self._roadmap
        from_start = yield from self._graph.distances(member.kind, start, outwards=True)
        costs: dict[int, float] = {}
        if station is not None:
            from_station = yield from self._graph.distances(member.kind, station)
            for node in roadmap.spread([station], QUEUE_REACH):
                in_the_way = from_station[node] < 2 or node in roadmap.dead_ends
                costs[node] = from_station[node] + from_start[node] / 2
                costs[node] += IN_THE_WAY * in_the_way + IN_NARROWS * (node in roadmap.narrow)
        reachable = (node for node, moves in enumerate(from_start) if moves <= len(taken))
        free = [n for n in sorted(costs) if n not in taken and from_start[n] < UNREACHABLE]
        yield 600 + len(from_start) // 4
        if free:
            return min(free, key=costs.__getitem__)
        return min(
            (node for node in reachable if node not in taken), key=from_start.__getitem__, default=start
        )

    def _time_without_progress(self, member: Member, moves: int) -> float:
        """For how long a robot that is so many moves from its goal has got hardly any nearer, in s."""
        name, now = member.intent.name, _Approach(member.goal, moves, member.waited)
        best = self._nearest.setdefault(name, now)
        if best.goal != now.goal or best.waited > now.waited or moves <= best.moves - PROGRESS:
            best = self._nearest[name] = now
        return now.waited - best.waited
