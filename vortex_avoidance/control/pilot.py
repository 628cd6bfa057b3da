"""The pilot: from everyone's poses to one robot's command. The same object drives on every backend."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from vortex_avoidance.control.bodies import State, Surroundings
from vortex_avoidance.control.command import STAND, Command, Status, Verdict
from vortex_avoidance.control.goal import Goal
from vortex_avoidance.control.guard.guard import Guard
from vortex_avoidance.control.law import Law, Situation
from vortex_avoidance.control.laws.loading import LawError, located
from vortex_avoidance.control.mission import Mission, check_reachable
from vortex_avoidance.control.navigation.aim import Aim, running_on
from vortex_avoidance.control.navigation.navigator import Navigator
from vortex_avoidance.control.perception import Perception
from vortex_avoidance.control.requests import Request
from vortex_avoidance.control.roadmap.slices import Budget
from vortex_avoidance.control.roadmap.zones import Site
from vortex_avoidance.control.roles import BEHAVIOURS
from vortex_avoidance.control.sensing.scan import Reading, Seen
from vortex_avoidance.control.steering import Proposal, Steering, situation_of
from vortex_avoidance.errors import InputError
from vortex_avoidance.scenario.checks import saturation_problem
from vortex_avoidance.scenario.files.setting_rules import as_mapping, updated
from vortex_avoidance.scenario.model import Point, Role, Scenario
from vortex_avoidance.scenario.settings import Settings

MOST_WAYPOINTS = 16  # of the way ahead in a command, which goes into every page of a journal
INPUTS: dict[str, Callable[..., Any]] = {}  # besides `command`, every method that changes a pilot
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _input(method: _Method) -> _Method:
    """Mark a method that a journal must note, and a replay repeat."""
    INPUTS[method.__name__] = method
    return method


class Pilot:
    """Drives one robot of a scenario. It has no clock, and knows only what its methods are given.

    `_decide` has the steps that lead to a command.
    """

    def __init__(
        self, scenario: Scenario, name: str, *, open_loop: bool = False, law: Law | None = None
    ) -> None:
        """With `open_loop`, as in a replay, the poses are not expected to answer the commands.

        A `law` takes the place of the one that the settings name.
        """
        if name not in scenario.driven:
            choices = ", ".join(scenario.driven)
            raise InputError(f"{scenario.name} has no robot {name!r} to drive. Choose from: {choices}.")
        self.name = name
        self.law_error: str | None = None  # why the law or the pilot failed at the last command, if so
        robot = self._robot = scenario.robots[name]
        self._is_assisted = robot.role is Role.ASSISTED
        self._perception = Perception(scenario, name, open_loop)
        self._tracker = self._perception.tracker
        self._site, self._budget = Site(scenario), Budget()
        self._navigator = Navigator(scenario, name, self._perception.everyone, self._site, self._budget)
        self._mission, self._request = Mission(scenario, name), Request()
        self._role = BEHAVIOURS[robot.role](self._navigator, self._request)
        self._stopped: str | None = None
        self._law = law
        self._previewed: dict[float, tuple[Surroundings, Aim] | None] = {}  # by time, for the next command
        self._apply(robot.settings)
        self._take_goal()

    @property
    def settings(self) -> Settings:
        """The settings in force."""
        return self._settings

    @property
    def goal(self) -> Point | None:
        """The goal in force."""
        return _xy(self._goal.place) if self._goal else None

    @property
    def dispute(self) -> str:
        """The problem with a pose that this pilot does not believe, and that a new one would; or ""."""
        return self._tracker.dispute

    @property
    def goals_reached(self) -> int:
        """How many goals the robot has reached. Each counts once."""
        return self._mission.goals_reached

    @property
    def way_ahead(self) -> tuple[Point, ...]:
        """The next points of the route, to the centimetre."""
        way = self._navigator.way_ahead[:MOST_WAYPOINTS]
        return tuple((round(100 * point.real) / 100, round(100 * point.imag) / 100) for point in way)

    @property
    def seen(self) -> Seen:
        """What the scans have shown that no map or tracked body explains."""
        return sensing.seen if (sensing := self._perception.sensing) else Seen()

    def command(self, now: float) -> Command:
        """The speeds to drive at: finite, within the robot's limits, and zero when in doubt."""
        if not math.isfinite(now):
            return Command(0.0, 0.0, Status.STOPPED, f"the time is {now}")
        now = float(now)  # a numpy scalar would slow all of the arithmetic that it gets into
        try:
            command, self.law_error = self._decide(now), None
        except Exception as error:  # whatever went wrong, the robot must be told to stop
            command = self._failed(error)
        self._perception.commanded(now, command.v, command.omega)
        return command

    def preview(self, now: float) -> Situation | None:
        """What the law will be told by `command(now)`, which must come next. None if it may not drive."""
        self._perception.advance(now)
        view = None if self._halt() else self._look_and_aim(now)
        self._previewed = {now: view}
        return situation_of(now, *view) if view else None

    @_input
    def observe(self, stamp: float, poses: Mapping[str, Sequence[float]]) -> None:
        """Take the (x, y, yaw) of any bodies, or the (x, y) of others, captured at `stamp` seconds."""
        self._tracker.observe(stamp, poses)

    @_input
    def scan(
        self,
        stamp: float,
        ranges: Sequence[float],
        angle_min: float,
        angle_increment: float,
        range_min: float,
        range_max: float,
    ) -> None:
        """Take a LaserScan's fields as they came. It needs the setting `lidar`, and at most 10,000 beams."""
        if (sensing := self._perception.sensing) is None:
            raise InputError(f"{self.name} takes no scan, as it has no setting 'lidar: {{at: [x, y, yaw]}}'.")
        sensing.take(Reading.of(stamp, ranges, angle_min, angle_increment, range_min, range_max))

    @_input
    def confirm(self, name: str) -> None:
        """Somebody has looked: that body is where its pose says or, if it has no pose, it is gone."""
        self._tracker.confirm(name)

    @_input
    def set_goal(self, goal: Sequence[float], yaw: float | None = None) -> None:
        """Go there instead, and turn to `yaw` if it is given. The goal in force changes nothing."""
        x, y = goal
        if not all(map(math.isfinite, (x, y, yaw or 0.0))):
            raise InputError(f"The goal of {self.name} must be finite, not ({x}, {y}, {yaw}).")
        place = (float(x), float(y)) if yaw is None else (float(x), float(y), float(yaw))
        if place != self._mission.goal:
            self._mission.send_to(place)
            self._take_goal()

    @_input
    def cancel_goal(self) -> None:
        """Give up the goal, and any that were to follow it."""
        self._mission.send_to(None)
        self._take_goal()

    def check_goal(self, goal: Sequence[float]) -> None:
        """Raise InputError, with the reason, for a goal that the robot could never be at."""
        if not self._role.takes_goals:
            raise InputError(f"{self.name} takes no goal, as its role is {self._robot.role}.")
        check_reachable(self.name, goal, self._perception.mapped_floor, self._settings)

    @_input
    def request(self, now: float, v: float, omega: float) -> None:
        """For the role `assisted`: the speeds that the user's controller wants, in m/s and rad/s."""
        if not self._is_assisted:
            raise InputError(
                f"{self.name} takes no request, as its role is {self._robot.role}, not assisted."
            )
        self._request.take(now, v, omega)

    @_input
    def announce(self, now: float) -> bytes | None:
        """After a command: a note for the other pilots, if there is something to tell."""
        return self._navigator.announce(now) if math.isfinite(now) else None

    @_input
    def hear(self, now: float, note: bytes) -> None:
        """Take another pilot's note. It may be late, repeated, out of order or garbage."""
        if math.isfinite(now) and (intent := self._navigator.hear(now, note)):
            self._tracker.expect_goal(intent.name, intent.goal)

    @_input
    def configure(self, settings: Settings) -> None:
        """Change the law, its gains or the limits. What a scenario file may not say raises InputError."""
        if problem := saturation_problem(settings):
            raise InputError(problem)
        checked = updated(Settings(), {**as_mapping(settings), "law_params": {}})
        self._apply(replace(checked, law_params=settings.law_params))

    @_input
    def close_zone(self, name: str) -> None:
        """Keep out of a zone from now on, if it binds this robot. An unknown name raises InputError."""
        if self._site.set_closed(name, True):
            self._navigator.take_zones()

    @_input
    def open_zone(self, name: str) -> None:
        """Undo `close_zone`, or a zone's `keep_out`. Its other rules stay."""
        if self._site.set_closed(name, False):
            self._navigator.take_zones()

    @_input
    def stop(self, reason: str = "told to stop") -> None:
        """Command zero until `resume`."""
        self._stopped = reason

    @_input
    def resume(self) -> None:
        """Undo `stop`."""
        self._stopped = None

    def _decide(self, now: float) -> Command:
        """poses and scans → surroundings → navigator → law → guard."""
        previewed, self._previewed = self._previewed, {}
        if now not in previewed:
            self._perception.advance(now)
        if halt := self._halt():
            return self._report(now, STAND, *halt, Proposal())
        around, aim = previewed.get(now) or self._look_and_aim(now)
        proposal = self._steering(now, around, aim)
        wanted, status, reason = self._wanted(around.predicted, aim, proposal)
        wanted = self._within_view(around.predicted, wanted, proposal.phi_des if aim.remaining else math.nan)
        wanted = self._within_speed_limit(around, wanted)
        return self._report(now, self._guard.last_word(around, wanted), status, reason, proposal)

    def _halt(self) -> tuple[Status, str] | None:
        """Why the robot must not drive, if so. The steps that count time are then paused."""
        stopped = None if self._stopped is None else (Status.STOPPED, self._stopped)
        if halt := self._perception.pose_fault() or stopped or self._perception.scan_fault():
            for step in (self._tracker, self._navigator, self._steering):
                step.pause()
        return halt

    def _look_and_aim(self, now: float) -> tuple[Surroundings, Aim]:
        """A waypoint counts as the robot passes it, and the same command makes for the next goal."""
        self._budget.renew()
        self._budget.spend(self._perception.work + self._steering.work_due(now))
        around = self._perception.surroundings(now, self._steering.needs, self._navigator.rules)
        goal, settings = self._goal, self._settings
        if goal and self._onward and goal.reached(around.own.position, settings.goal_tolerance):
            self._mission.update(now, True)
            self._take_goal()
        aim = self._role.aim(now, around, self._goal, settings)
        return around, running_on(aim, self._goal.place, self._onward) if self._goal and self._onward else aim

    def _wanted(self, predicted: State, aim: Aim, proposal: Proposal) -> tuple[Verdict, Status, str]:
        """The law's command or, where the law stands at a goal with a heading, the turn to that."""
        wanted, yielding = proposal.wanted, proposal.field.yielding
        if yielding or (wanted and aim.status is Status.ARRIVED):
            return wanted or STAND, Status.YIELDING, yielding or "getting out of the way"
        if self._goal and aim.status is Status.ARRIVED:
            omega = self._goal.turn(predicted, self._settings)
            if omega is not None:
                return Verdict(0.0, omega), Status.DRIVING, "turning to the goal's heading"
        return wanted or STAND, aim.status, aim.reason

    def _within_view(self, predicted: State, wanted: Verdict, course: float) -> Verdict:
        if sensing := self._perception.sensing:
            return sensing.kept_to_view(predicted, wanted, course, self._settings, self._is_assisted)
        return wanted

    def _within_speed_limit(self, around: Surroundings, wanted: Verdict) -> Verdict:
        if rules := self._navigator.rules:
            limit, zone = rules.speed_limit(around.own.position, around.own.doubt, self._settings)
            return wanted.at_most(limit, self._is_assisted, f"keeping to the speed limit of {zone}")
        return wanted

    def _report(
        self, now: float, verdict: Verdict, status: Status, reason: str, proposal: Proposal
    ) -> Command:
        """The verdict with all that explains it. The mission goes on to its next goal when that is due."""
        if verdict.reason not in reason:
            reason = f"{reason}; {verdict.reason}" if reason else verdict.reason
        goal, was_last = self.goal, self._mission.is_last
        if self._mission.update(now, status is Status.ARRIVED):
            self._take_goal()
        if status is Status.ARRIVED and not was_last:
            status, reason = Status.DWELLING, "it has more goals to go to"
        forces = _xy(proposal.field.attraction), _xy(proposal.field.repulsion)
        law = proposal.v, proposal.omega, proposal.phi_des, *forces
        progress = goal, self.goals_reached, self.way_ahead, self._site.closed
        return Command(verdict.v, verdict.omega, status, reason, verdict.override, *law, *progress)

    def _failed(self, error: Exception) -> Command:
        """Zero, with the cause. The next command tries again."""
        own_fault = f"the pilot failed, which is a bug to report: {located(error, None)}"
        self.law_error = str(error) if isinstance(error, LawError) else own_fault
        return Command(
            0.0, 0.0, Status.STOPPED, self.law_error, goal=self.goal, goals_reached=self.goals_reached
        )

    def _apply(self, settings: Settings) -> None:
        keeps_curve = self._is_assisted and settings.assist == "brake"
        law = self._law or self._role.law(settings)
        self._steering = Steering(law, settings, self._role.avoids and not keeps_curve)
        self._settings, self._guard = settings, Guard(settings, keeps_curve)
        self._perception.configure(settings)
        self._navigator.floor = self._perception.floor
        self._navigator.configure(settings, self._steering.needs)

    def _take_goal(self) -> None:
        x, y, *yaw = place if (place := self._mission.goal) else (0.0, 0.0)
        self._goal = Goal(complex(x, y), yaw[0] if yaw else None) if place else None
        self._onward = self._mission.onward if self._role.takes_goals else []
        self._navigator.set_goal(self._goal)


def _xy(vector: complex) -> Point:
    return float(vector.real), float(vector.imag)
