"""From where the robots are and what they want to a joint plan, if they need one."""

import itertools
import random
from collections.abc import Callable, Collection, Mapping, Sequence

from vortex_avoidance.control.roadmap.roadmap import Roadmap
from vortex_avoidance.control.roadmap.slices import Search
from vortex_avoidance.control.roadmap.standing import Disc
from vortex_avoidance.control.traffic.assumptions import share_a_goal
from vortex_avoidance.control.traffic.destinations import Allocator, Destination, Member
from vortex_avoidance.control.traffic.graph import UNREACHABLE, Graph, assign
from vortex_avoidance.control.traffic.lacam import Agent, Path
from vortex_avoidance.control.traffic.messages import Intent
from vortex_avoidance.control.traffic.plan import OPEN_FLOOR, STRAIGHT, Ending, Itinerary, Plan, Visit
from vortex_avoidance.control.traffic.solver import Unsolved, solve, unhindered_path

MOUTH = 1  # moves beyond a narrow place for which the plan's order still applies
JAM = 3  # moves further round a stuck robot for which it applies, each time that the robot is stuck again
USUAL_STALLS = 2  # on one trip, beyond which plans are varied
CROWDED = 0.6  # robots for each node, above which no floor counts as open
MOST_DETOUR = 1.3  # times the shortest way, and a change of lane and back, that keeping to a side may take
AGEING = 30.0  # s on one trip that add as much weight to a robot's delay as it had at first


class Planner:
    """Makes plans on one roadmap."""

    def __init__(self, roadmap: Roadmap, start: complex, keep_left: bool) -> None:
        """`start` is any place on the part of the floor that the robots use."""
        self.starts: dict[str, int] = {}  # of the search under way, once they are known
        self.gave_up = False  # whether the last search ended before it had tried everything
        self.relief: dict[str, int] = {}  # for a starving robot, the step by which the plan gets it nearer
        self.roadmap, self._graph, self._side = roadmap, Graph(roadmap), 1 if keep_left else -1
        self.allocator = Allocator(self._graph)
        self._capacity = CROWDED * roadmap.reachable_from(start)
        self._narrows = roadmap.spread(roadmap.narrow, MOUTH)

    def may_need_plan(self, intents: Sequence[Intent]) -> bool:
        """False if the field is sure to be left in charge, wherever the robots are."""
        cramped = bool(self._narrows) or self.is_crowded(len(intents))
        return len(intents) > 1 and any(
            each.stalls
            or (each.proactive and cramped)
            or (each.arrived and any(share_a_goal(each, other) for other in intents if other is not each))
            for each in intents
        )

    def waiting_plan(self, members: Sequence[Member]) -> Plan:
        """A plan that keeps the robots at the starts of the search under way."""
        paths = {name: [node] for name, node in self.starts.items()}
        destinations = {name: Destination(node, Ending.WAIT) for name, node in self.starts.items()}
        return self._written(members, paths, destinations, ())

    def entangled(
        self, first: Sequence[Member], members: Sequence[Member], discs: Sequence[Disc]
    ) -> Search[list[Member]]:
        """The `first` members, and all that may meet one of these where a plan's order applies, and so on."""
        if len(first) in (0, len(members)):
            return list(first)
        self._graph.block(discs)
        self.starts = yield from self._starts(members)
        placed = [member for member in members if member.intent.name in self.starts]
        ordered, claims = self._ordered_nodes(placed), {}
        for member in placed:
            path = [self.starts[member.intent.name]]
            for goal in (yield from self.allocator.nodes_at_goal(member, discs))[:1]:
                agent = yield from self._agent(member, goal)
                path = unhindered_path(agent) if agent.distance[agent.start] < UNREACHABLE else path
            near = self.roadmap.spread(path[:1], JAM if member.intent.stalls else 0)
            claims[member] = {node for node in (*path, *near) if node in ordered}
            yield 10 * len(path)
        found = list(first)
        for one in found:
            claimed = claims.get(one, set())
            found += [
                other
                for other in placed
                if other not in found and (claimed & claims[other] or share_a_goal(one.intent, other.intent))
            ]
            yield 5 * len(placed)
        return [member for member in members if member in found]

    def plan(self, members: Sequence[Member], discs: Sequence[Disc], most_tries: int) -> Search[Plan]:
        """A plan round the `discs`. It is empty where the robots have room enough without one."""
        places, self.starts, self.gave_up = self.roadmap.places, {}, False
        self.relief = {}
        self._graph.block(discs)
        # Robots that are stuck again and again get another plan each time, as the same one would fail again.
        stalls = max(member.intent.stalls for member in members) if members else 0
        chance, noise = random.Random(stalls), min(max(stalls - USUAL_STALLS, 0) / 4, 1.0)
        starts = self.starts = yield from self._starts(members, lambda: noise * chance.random())
        moving = [member for member in members if member.intent.name in starts]
        pinned: dict[str, Destination] = {}
        while True:
            destinations = yield from self.allocator.choose(moving, starts, discs)
            agents = []
            for member in moving:
                agents.append((yield from self._agent(member, destinations[member.intent.name].node)))
            ordered = self._ordered_nodes(moving)
            if not pinned and not (yield from self._is_needed(moving, agents, destinations, ordered)):
                return Plan()
            order = sorted(range(len(agents)), key=lambda k: _urgency(agents[k]))
            if noise:
                chance.shuffle(order)
            found = yield from solve([agents[k] for k in order], self.roadmap, most_tries)
            if not isinstance(found, Unsolved):
                paths = {moving[k].intent.name: path for k, path in zip(order, found)}
                self.relief = self._relief(moving, agents, paths)
                ordered = {*ordered, *self._ways_past_parked(moving, paths)}
                paths |= {name: [destination.node] for name, destination in pinned.items()}
                return self._written(members, paths, destinations | pinned, ordered)
            # One of the robots that have no solution stays where it is, and the rest are planned round it.
            self.gave_up |= not found.proven
            *others, last = (moving[order[k]] for k in found.robots)
            names = ", ".join(sorted(other.intent.name for other in others))
            pinned[last.intent.name] = Destination(starts[last.intent.name], Ending.NO_PLAN, names)
            moving.remove(last)
            discs = [*discs, Disc(places[starts[last.intent.name]], last.intent.clearance / 2)]
            self._graph.block(discs)

    def _starts(
        self, members: Sequence[Member], noise: Callable[[], float] = float
    ) -> Search[dict[str, int]]:
        """A node of its own for each robot that is near one. `noise` varies the choice, by up to a pitch."""
        roadmap, costs = self.roadmap, {}
        for member in members:
            nodes = yield from self._graph.nodes_in_sight(member.position, member.kind)
            costs[member.intent.name] = {
                node: abs(roadmap.places[node] - member.heading_for) ** 2 + noise() * roadmap.pitch**2
                for node in nodes
                if abs(roadmap.places[node] - member.position) < 2 * roadmap.reach  # or it is off the roadmap
            }
        return (yield from assign(costs))

    def _agent(self, member: Member, goal: int, side: int = 0) -> Search[Agent]:
        start, kind, keeping_side = self.starts[member.intent.name], member.kind, None
        neighbours = yield from self._graph.neighbours(kind, side)
        distances = yield from self._graph.distances(kind, goal, side)
        if not side and self.roadmap.along_left_wall:
            keeping_side = yield from self._agent(member, goal, self._side)
            if keeping_side.distance[start] > MOST_DETOUR * distances[start] + 4:
                keeping_side = None
        delays = yield from self._graph.delays(kind)
        return Agent(start, goal, neighbours, distances, 1 + member.waited / AGEING, keeping_side, delays)

    def is_narrow(self, place: complex) -> bool:
        """Whether a plan's order applies at a place even when nobody is stuck."""
        return bool(self._narrows) and not self._is_open(place, self._narrows)

    def is_crowded(self, robots: int) -> bool:
        """Whether so many robots leave no open floor."""
        return robots > self._capacity

    def _ordered_nodes(self, members: Sequence[Member]) -> Collection[int]:
        """The nodes at which the plan's order applies. Between them lies open floor."""
        if self.is_crowded(len(members)):
            return range(len(self.roadmap.places))
        ordered = self._narrows
        for stalls in {member.intent.stalls for member in members} - {0}:
            stuck = [self.starts[m.intent.name] for m in members if m.intent.stalls == stalls]
            ordered = ordered | self.roadmap.spread(stuck, MOUTH + JAM * min(stalls - 1, 7))
        return ordered

    def _relief(
        self, members: Sequence[Member], agents: Sequence[Agent], paths: Mapping[str, Path]
    ) -> dict[str, int]:
        if (name := self.allocator.starving) is None:
            return {}
        distance = agents[[member.intent.name for member in members].index(name)].distance
        near = self.allocator.moves_to_reach(name)
        return {name: next(step for step, node in enumerate(paths[name]) if distance[node] <= near)}

    def _ways_past_parked(self, members: Sequence[Member], paths: Mapping[str, Path]) -> Collection[int]:
        """The nodes at which robots that are at their goals make way for a stuck one.

        On open floor they would stay where they are, and it would be stuck again at each.
        """
        passed = {node for member in members if member.intent.stalls for node in paths[member.intent.name]}
        parked = (paths[member.intent.name] for member in members if member.intent.arrived)
        return self.roadmap.spread([node for path in parked if path[0] in passed for node in path], MOUTH)

    def _is_needed(
        self,
        members: Sequence[Member],
        agents: Sequence[Agent],
        destinations: Mapping[str, Destination],
        ordered: Collection[int],
    ) -> Search[bool]:
        """Whether a robot is stuck or must queue, or two are bound for narrow places."""
        arrived = {member.intent.name for member in members if member.intent.arrived}
        if any(m.intent.stalls or destinations[m.intent.name].because_of in arrived for m in members):
            return True
        bound = 0
        for agent in agents:
            path = unhindered_path(agent)
            bound += any(node in ordered for node in path)
            yield 3 * len(path)
            if bound > 1:
                return True
        return False

    def _written(
        self,
        members: Sequence[Member],
        paths: Mapping[str, Path],
        destinations: Mapping[str, Destination],
        ordered: Collection[int],
    ) -> Plan:
        """The paths as a plan, without their nodes on open floor."""
        roadmap, itineraries = self.roadmap, {}
        places: list[complex] = []
        index: dict[tuple[complex, ...], int] = {}

        def listed(*run: complex) -> int:
            """Where a run of places begins among the plan's."""
            if run not in index:
                index[run] = len(places)
                places.extend(run)
            return index[run]

        arrived = {member.intent.name for member in members if member.intent.arrived}
        for member in (each for each in members if each.intent.name in paths):
            path, (end, ending, because_of) = paths[member.intent.name], destinations[member.intent.name]
            if end not in ordered and ending is Ending.GOAL:
                ending = Ending.DRIVE_ON
            elif ending is Ending.QUEUE and because_of not in arrived and self._is_open(member.goal, ordered):
                ending = Ending.DRIVE_ON  # the other may well have left by then
            visits: list[Visit] = []
            last = path[0]
            for step, (before, node) in enumerate(itertools.pairwise([-1, *path])):
                if node != before and (
                    node in ordered or (step == len(path) - 1 and ending is not Ending.DRIVE_ON)
                ):
                    via = STRAIGHT if step == 0 or (before == last and visits) else OPEN_FLOOR
                    bends = roadmap.links[before][node].bends if step and via == STRAIGHT else ()
                    via = listed(*bends) if bends else via
                    visits.append(Visit(listed(roadmap.places[node]), step, via, len(bends)))
                    last = node
            itineraries[member.intent.name] = Itinerary(
                member.goal, visits, ending, roadmap.pitch, because_of
            )
        return Plan(itineraries, places)

    def _is_open(self, place: complex, ordered: Collection[int]) -> bool:
        return not any(node in ordered for node in self.roadmap.around(place, 0.0).tolist())


def _urgency(agent: Agent) -> tuple[bool, float]:
    """Robots that are at their goals come last, and short or long-awaited trips first."""
    moves = agent.distance[agent.start]
    return moves == 0, moves / agent.weight**2
