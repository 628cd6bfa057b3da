"""What the other robots are presumed to want while no message says so.

A pilot that hears nobody leads a fleet of its own, from what all pilots can know: the scenario at the start,
and later the poses at a moment when all stand. So the others find the same plan, as a rule.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping

from vortex_avoidance.control.bodies import Body
from vortex_avoidance.control.mission import Mission
from vortex_avoidance.control.roadmap.roadmap import clearance_needed
from vortex_avoidance.control.traffic.messages import Intent
from vortex_avoidance.control.traffic.plan import Ending, Progress
from vortex_avoidance.scenario.model import Role, Scenario

ARRIVED = 1.02  # goal tolerances within which a robot counts as there, as pilots' poses differ a little
TURNS = 2  # missed in a row, after which a robot is planned round: it may have been hemmed in, and not dead


class SilentFleet:
    """Stands in for the others' messages."""

    def __init__(self, scenario: Scenario, last_heard: Callable[[str], Intent | None]) -> None:
        self.idle: dict[str, complex] = {}  # where each robot stands that did not take its turns
        self.stalls = 0  # how often all have stood short of their goals, since the last new goal
        robots = [name for name, robot in scenario.robots.items() if robot.role is Role.COOPERATIVE]
        self._first_goals = {name: Mission(scenario, name).goal for name in robots}
        self._last_heard = last_heard
        self._missed: Counter[str] = Counter()

    def intents(self, own: Intent, bodies: Mapping[str, Body]) -> dict[str, Intent]:
        """Going by the last that is known of each robot."""
        intents = {}
        for name, place in self._first_goals.items():
            said, body = own if name == own.name else self._last_heard(name), bodies.get(name)
            goal = said.goal if said else complex(*place[:2]) if place else None
            if goal is not None and body and abs(body.position - self.idle.get(name, math.inf)) > body.radius:
                self.idle.pop(name, None)
                settings = body.robot.settings
                arrived = abs(body.position - goal) < ARRIVED * settings.goal_tolerance
                clearance, tolerance = clearance_needed(settings), settings.goal_tolerance
                state = True, own.proactive, arrived, 0 if arrived else self.stalls
                known = own.obstructions if name == own.name else ()
                intents[name] = Intent(name, goal, math.inf, clearance, tolerance, *state, obstructions=known)
        return intents

    def record_standstill(
        self, own: Intent, bodies: Mapping[str, Body], progress: Progress, planned_from: Mapping[str, complex]
    ) -> None:
        """All stand. Unless the plan tells them to, they are stuck, perhaps as some robot missed its turn."""
        under_way = [name for name, intent in self.intents(own, bodies).items() if not intent.arrived]
        if all(map(progress.is_told_to_stay, under_way)):
            return
        self.stalls += 1
        for name, intent in self.intents(own, bodies).items():
            body = bodies[name]
            unmoved = abs(body.position - planned_from.get(name, math.inf)) < body.radius / 4
            if not unmoved:
                del self._missed[name]
            elif name != own.name and _may_drive(body, intent, progress):
                self._missed[name] += 1
                if self._missed[name] >= TURNS:
                    self.idle[name] = body.position


def _may_drive(body: Body, intent: Intent, progress: Progress) -> bool:
    name, plan = intent.name, progress.plan
    if name not in plan.itineraries:
        return False
    if plan.itineraries[name].ending is Ending.DRIVE_ON and not progress.visits_left(name):
        return not intent.arrived
    ahead = progress.open_visits(name)
    return bool(ahead) and abs(plan.places[ahead[-1].place] - body.position) > body.radius
