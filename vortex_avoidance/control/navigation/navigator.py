"""The route step of one robot: by the joint plan where there is one, and otherwise along its own route."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from vortex_avoidance.control.bodies import Body, Surroundings
from vortex_avoidance.control.command import Status
from vortex_avoidance.control.goal import Goal
from vortex_avoidance.control.law import Needs
from vortex_avoidance.control.navigation.aim import Aim, straight_at
from vortex_avoidance.control.navigation.follower import Follower
from vortex_avoidance.control.navigation.headway import Headway, bodies_near, hindrance
from vortex_avoidance.control.navigation.obstructions import Obstructions
from vortex_avoidance.control.navigation.route import Route
from vortex_avoidance.control.roadmap.roadmap import Roadmap, clearance_needed, finest, roadmaps_for
from vortex_avoidance.control.roadmap.slices import Budget
from vortex_avoidance.control.roadmap.standing import stands
from vortex_avoidance.control.roadmap.zones import Site
from vortex_avoidance.control.sensing.floor import SensedFloor
from vortex_avoidance.control.traffic.coordinator import Coordinator
from vortex_avoidance.control.traffic.messages import Intent
from vortex_avoidance.control.traffic.plan import Ending, Progress
from vortex_avoidance.scenario.model import Role, Scenario
from vortex_avoidance.scenario.settings import Settings

QUEUE_TIME = 5.0  # s, on top of its dwell, for which a robot on a shared goal is expected to leave
HEAD_START = 1.0  # s for which a robot sets off for a new goal before a plan says that it may
BRIEF_PAUSE = 1.5  # s for which a robot that is kept still is not yet planned round
CROWD = 9.0  # body widths within which robots that move may yet dissolve a jam
# In patiences without headway:
BARRED_AFTER = 0.2  # after this, a robot that waits behind another is stuck
SWERVE_AFTER = 0.6  # after this, it steers round the robots that it would otherwise brake for
BLOCKED_AFTER = 2.5  # after this, it is stuck even if it moves, and says what hinders it
MOST_TO_CLEAR = 5.0  # how much longer it waits for a plan while a crowd on open floor is still moving
STANDSTILL = 3.0  # how long a stuck robot that hears nobody stands, so that all can plan from the same poses


class Navigator:
    """Lives as long as its pilot. Only a cooperative robot plans, or sends messages."""

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        everyone: Callable[[], Sequence[Body]],
        site: Site,
        budget: Budget,
    ) -> None:
        """`everyone` gives all other bodies, however far away."""
        self.way_ahead: Sequence[complex] = ()
        self._name, self._budget = name, budget
        self.floor = scenario.floor  # another counts from the next `configure`
        self._coordinator: Coordinator | None = None
        self._roadmap: Roadmap | None = None  # for routes, which need none where there are no obstacles
        self._scenario, self._everyone, self._site = scenario, everyone, site
        self._goal: Goal | None = None
        self._obstructions = Obstructions(name)
        self._aimed_at, self._arrived = -math.inf, False
        self.configure(scenario.robots[name].settings, Needs())

    def configure(self, settings: Settings, needs: Needs) -> None:
        """Take new limits, and what the law needs. A new size takes a new roadmap."""
        robot = self._scenario.robots[self._name]
        old_size, size = ((each.radius, each.position_error) for each in (robot.settings, settings))
        if robot.role is Role.COOPERATIVE and (self._coordinator is None or size != old_size):
            robots = {**self._scenario.robots, self._name: replace(robot, settings=settings)}
            scenario = self._scenario = replace(self._scenario, robots=robots)
            roadmaps = roadmaps_for(scenario)
            self._coordinator = Coordinator(
                scenario, self._name, roadmaps, self._everyone, self._site, self._budget
            )
            own = finest(roadmaps, clearance_needed(settings))
            self._roadmap = own if scenario.obstacles or scenario.map or scenario.zones else None
        self._settings, self._clearance = settings, clearance_needed(settings)
        self._proactive = needs.needs_route
        self._headway = Headway(settings)
        self.take_zones()

    def take_zones(self) -> None:
        """Find every way afresh, as a zone has been closed or opened."""
        self.rules = self._site.rules(self._name, self._clearance, self._settings)
        self._follower = Follower(self._name, self.floor, self.rules, self._settings, self._new_route)
        self.set_goal(self._goal)

    def set_goal(self, goal: Goal | None) -> None:
        """Go there, or nowhere."""
        self._goal = goal
        self._route = self._new_route(goal.place, self._settings.goal_tolerance) if goal else None
        self._since, self._stalls, self._stuck_at = math.inf, 0, 0.0
        self._arrived = self._has_stalled = False
        self._trying = 0j, 0.0  # the place that it is bound for, and how stuck it was when it became so
        self._headway.reset()
        if self._coordinator:
            self._coordinator.review_soon()

    def pause(self) -> None:
        """The robot is being kept still, and that time does not count as being stuck."""
        self._headway.reset()

    def announce(self, now: float) -> bytes | None:
        """A message for the other pilots, if one is due."""
        return self._coordinator.announce(now, self._intent(now)) if self._coordinator else None

    def hear(self, now: float, message: bytes) -> Intent | None:
        """Take a message. The sender's intent, if the message was sound and new."""
        return self._coordinator.hear(now, bytes(message)) if self._coordinator else None

    def aim(self, now: float, around: Surroundings) -> Aim:
        """Where to go next. The paper's bare laws, with the guard off, go straight at the goal."""
        goal, route, settings, self.way_ahead = self._goal, self._route, self._settings, ()
        if not (goal and route and self._coordinator and (settings.guard or self._proactive)):
            return straight_at(goal, around.own.position, settings.goal_tolerance)
        self._aimed_at, self._since = now, min(self._since, now)
        self._arrived = goal.reached(around.own.position, settings.goal_tolerance)
        if isinstance(self.floor, SensedFloor):
            self._obstructions.update(now, self.floor, self._coordinator.progress, self._clearance)
        self._coordinator.update(now, self._intent(now), around.own)

        aim = self._by_plan(now, around, route, self._coordinator.progress)
        bound_for = route.place if aim is None else self._follower.bound_for
        aim = self._minding_headway(now, around, aim or self._by_route(now, around, route), bound_for)
        return aim._replace(has_stalled=True) if self._has_stalled else aim

    def _intent(self, now: float) -> Intent:
        place, stalls = self._goal.place if self._goal else None, 0 if self._arrived else self._stalls
        active = place is not None and abs(now - self._aimed_at) < BRIEF_PAUSE
        sizes = self._clearance, self._settings.goal_tolerance
        intent = Intent(
            self._name, place, self._since, *sizes, active, self._proactive, self._arrived, stalls
        )
        return intent._replace(obstructions=places) if (places := self._obstructions.places) else intent

    def _new_route(self, place: complex, tolerance: float) -> Route:
        return Route(self.floor, self._roadmap, self.rules, place, tolerance, self._settings, self._budget)

    def _by_route(self, now: float, around: Surroundings, route: Route) -> Aim:
        """A law that asks for no route is led round standing bodies only once it is stuck."""
        if self._arrived:
            return Aim.stay(Status.ARRIVED)
        aim = route.aim(now, around.predicted, self._standing(around, route))
        self.way_ahead = route.waypoints
        # A law that knows nothing of walls may circle before a door for ever.
        needs_help = self._has_stalled and not self._proactive and self._roadmap and len(self.way_ahead) > 1
        return aim._replace(in_lane=True) if needs_help else aim

    def _standing(self, around: Surroundings, route: Route) -> Iterator[Body]:
        """One that the route has gone round counts from afar too, or the robot would turn back to it."""
        if self._proactive or self._has_stalled:
            near = {body.robot.name for body in around.neighbours}
            bodies = around.neighbours if route.minded <= near else self._everyone()
            minded = near | route.minded
            yield from (body for body in bodies if body.robot.name in minded and stands(body))

    def _by_plan(self, now: float, around: Surroundings, route: Route, progress: Progress) -> Aim | None:
        """None if the plan leaves the robot to its own route."""
        name, follower, position = self._name, self._follower, around.own.position
        if not (visits_left := progress.visits_left(name)):
            return None
        goal, _, ending, _, because_of = progress.plan.itineraries[name]
        if ending is Ending.NO_WAY and visits_left == 1 and not self._arrived:
            own_way = self._by_route(now, around, route)
            if (own_way.direction or route.is_shut) and not route.barred_by:
                return None  # it fits past where the roadmap has no node, or must watch for the way to clear
            because_of = route.obstruction(route.barred_by[0]) if route.barred_by else own_way.reason
        # From its last place it goes on to the goal itself, or to a new one, unless it would be in the way.
        if visits_left == 1 and ending is not Ending.DRIVE_ON and progress.open_visits(name):
            if goal != route.place and now - self._since > HEAD_START:
                ending = Ending.WAIT
            renewed = goal != route.place and ending is not Ending.WAIT
            spot = position if self._arrived or renewed else goal
            may_go = self._arrived or renewed or ending is Ending.GOAL
            if may_go and not follower.is_in_the_way(spot, around, progress):
                if progress.keeps_order(name, position):
                    return follower.in_lane(self._by_route(now, around, route), around, progress)
                return None
        aim = follower.aim(now, around, progress)
        self.way_ahead = follower.way_ahead if aim.remaining else ()
        if self._arrived and not (aim.remaining or aim.tolerance):
            return Aim.stay(Status.ARRIVED)
        return aim if aim.direction or aim.reason else _stay(ending, because_of, around)

    def _minding_headway(self, now: float, around: Surroundings, aim: Aim, bound_for: complex) -> Aim:
        """A robot that makes no headway swerves, then asks for a joint plan, and in the end says why."""
        headway, barred = self._headway, bool(aim.barred_by) and not aim.direction
        if not (barred or aim.remaining or aim.tolerance):
            if aim.status is not Status.DRIVING:  # the search for another way is no rest
                headway.reset()
                self._stuck_at = 0.0
            return aim
        headway.update(now, around.own.position, bound_for, math.inf if barred else aim.remaining)
        stuck_for, self._stuck_at = headway.stuck_for, min(self._stuck_at, headway.stuck_for)
        if stuck_for > 1 and bound_for != self._trying[0]:  # a new plan is no headway, but gets a fair try
            self._stuck_at = stuck_for
        if bound_for != self._trying[0] or stuck_for < self._trying[1]:
            self._trying = bound_for, stuck_for
        if stuck_for > 1 and self._route:
            self._has_stalled = True
            self._route.beware()
        bearable = 1.0 if stands(around.own) else BLOCKED_AFTER
        bearable = BARRED_AFTER if barred and not self._stuck_at else bearable
        near, coordinator = bodies_near(around) if stuck_for > BARRED_AFTER else [], self._coordinator
        if near and near[0].lost:  # no plan would shorten this wait
            self._stuck_at = stuck_for
        elif stuck_for > bearable and coordinator and any(map(coordinator.may_give_way, near)):
            overdue = stuck_for - self._stuck_at - bearable
            if overdue > 0 and overdue > _time_to_clear(around, aim, coordinator.is_narrow):
                self._stalls, self._stuck_at = self._stalls + 1, stuck_for
                coordinator.review_soon()
            gives_up = (stuck_for - self._trying[1]) % (BLOCKED_AFTER + STANDSTILL) > BLOCKED_AFTER
            if coordinator.hears_nobody and gives_up and not barred:
                return Aim.stay(*hindrance(around))
        if barred:
            return aim if stuck_for > BLOCKED_AFTER else aim._replace(status=Status.YIELDING)
        if stuck_for > BLOCKED_AFTER:
            status, reason = hindrance(around)
            aim = aim._replace(status=status, reason=reason)
        return aim._replace(barred_by=()) if stuck_for > SWERVE_AFTER else aim


def _time_to_clear(around: Surroundings, aim: Aim, is_narrow: Callable[[complex], bool]) -> float:
    """The patiences for which to put off asking for a plan: half for each robot that moves on open floor.

    A crowd mostly clears by itself, from the outside in, in half the time that it takes in a plan's order.
    Robots that bar the way at their goals never do.
    """
    parked = {body.robot.name for body in around.neighbours if body.at_goal}
    if is_narrow(around.own.position) or (aim.barred_by and not aim.direction and parked >= {*aim.barred_by}):
        return 0.0
    moving = (body for body in bodies_near(around, CROWD) if body.cooperates and not stands(body))
    return min(sum(not is_narrow(body.position) for body in moving) / 2, MOST_TO_CLEAR)


def _stay(ending: Ending, because_of: str, around: Surroundings) -> Aim:
    """Why a robot stands at the last place of its plan, short of its goal."""
    if ending is Ending.QUEUE:
        occupants = (body for body in around.neighbours if body.robot.name == because_of and body.at_goal)
        if any(body.still_for > body.robot.longest_dwell + QUEUE_TIME for body in occupants):
            return Aim.stay(Status.BLOCKED, f"{because_of} stands on the goal")
        return Aim.stay(Status.YIELDING, f"queueing behind {because_of}")
    if ending is Ending.NO_WAY:
        return Aim.stay(Status.BLOCKED, because_of or "the roadmap has no way to the goal")
    if ending is Ending.NO_PLAN:
        return Aim.stay(Status.BLOCKED, f"no plan was found that gets it past {because_of}")
    return Aim.stay(
        Status.YIELDING, "waiting for a plan" if ending is Ending.WAIT else "waiting for others to pass"
    )
