"""One plan for robots of mixed sizes: those that meet no large robot are planned on a finer roadmap."""

import itertools
from collections.abc import Iterable, Sequence

from vortex_avoidance.control.roadmap.roadmap import Roadmap
from vortex_avoidance.control.roadmap.slices import Search
from vortex_avoidance.control.roadmap.standing import Disc
from vortex_avoidance.control.traffic.destinations import Member
from vortex_avoidance.control.traffic.messages import Intent
from vortex_avoidance.control.traffic.plan import Plan, Progress
from vortex_avoidance.control.traffic.planner import Planner


class FleetPlanner:
    """Has a planner for each roadmap."""

    def __init__(self, roadmaps: Sequence[Roadmap], start: complex, keep_left: bool) -> None:
        """The coarsest roadmap comes first. `start` is any place on the floor that the robots use."""
        self._planners = [Planner(roadmap, start, keep_left) for roadmap in roadmaps]
        self._groups: dict[Planner, Sequence[Member]] = {}  # of the last search

    @property
    def gave_up(self) -> bool:
        """Whether the last search ended before it had tried everything."""
        return any(planner.gave_up for planner in self._groups)

    def starving(self, progress: Progress) -> str | None:
        """A robot that the last plan has at long last sent towards its goal, until it has got well nearer."""
        reliefs = (relief for planner in self._groups for relief in planner.relief.items())
        return next((name for name, step in reliefs if not progress.is_past(name, step)), None)

    @property
    def has_starts(self) -> bool:
        """Whether the search under way knows where the robots are to start."""
        return any(planner.starts for planner in self._groups)

    @property
    def is_crowded(self) -> bool:
        """Whether the robots of the search under way leave no open floor."""
        return any(planner.is_crowded(len(group)) for planner, group in self._groups.items())

    def is_narrow(self, place: complex) -> bool:
        """Whether the floor is narrow there for the largest robot."""
        return self._planners[0].is_narrow(place)

    def may_need_plan(self, intents: Sequence[Intent]) -> bool:
        """False if the field is sure to be left in charge, wherever the robots are."""
        return any(planner.may_need_plan(intents) for planner in self._planners)

    def waiting_plan(self) -> Plan:
        """A plan that keeps the robots at the starts of the search under way."""
        return _joined(planner.waiting_plan(group) for planner, group in self._groups.items())

    def plan(self, members: Sequence[Member], discs: Sequence[Disc], most_tries: int) -> Search[Plan]:
        """A plan round the `discs`. It is empty where the robots have room enough without one."""
        groups: dict[Planner, Sequence[Member]] = {}
        self._groups = {}
        for planner, finer in itertools.pairwise(self._planners):
            large = [member for member in members if not finer.roadmap.suits(member.intent.clearance)]
            groups[planner] = yield from planner.entangled(large, members, discs)
            members = [member for member in members if member not in groups[planner]]
        groups[self._planners[-1]] = members
        plans = []
        for planner, group in groups.items():
            if planner.may_need_plan([member.intent for member in group]):
                self._groups[planner] = group
                plans.append((yield from planner.plan(group, discs, most_tries)))
        return _joined(plans)


def _joined(plans: Iterable[Plan]) -> Plan:
    """Plans for different robots, as one."""
    whole = Plan()
    for plan in plans:
        itineraries = dict(plan.itineraries)
        if shift := len(whole.places):
            for name, part in plan.itineraries.items():
                visits = [
                    v._replace(place=v.place + shift, via=v.via + shift * (v.via >= 0)) for v in part.visits
                ]
                itineraries[name] = part._replace(visits=visits)
        whole = Plan({**whole.itineraries, **itineraries}, [*whole.places, *plan.places])
    return whole
