"""Everything that an avoider decides besides the pilot's steering."""

import math
import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from vortex_avoidance.control.command import Command, Status
from vortex_avoidance.scenario.model import Pose, Role, Scenario
from vortex_avoidance.scenario.settings import Lidar, Settings
from vortex_avoidance.scenario.text import match_name
from vortex_avoidance.scenario.tracking.scans import Sweep
from vortex_avoidance.supervision.e_stop_latch import DISCOVERY_TIME, LISTENING_TIME
from vortex_avoidance.supervision.frame_thinner import FrameThinner
from vortex_avoidance.supervision.gate import Gate
from vortex_avoidance.supervision.homing import homing_scenario
from vortex_avoidance.supervision.journal import JournaledPilot
from vortex_avoidance.supervision.motion_check import MotionCheck
from vortex_avoidance.supervision.standstill import StandstillCheck
from vortex_avoidance.supervision.status import RobotState

SHOWING_TIME = 2.0  # s for which an external body is still shown after its last pose
MOST_NAMES = 1000  # to remember: a people tracker keeps making new ones
_DISCOVERING, _LISTENING = "looking for other nodes that hold an e-stop", "listening for an e-stop"


class Supervisor:
    """Lets one robot's pilot drive while its gate is open and its motion follows its commands."""

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        autostart: bool,
        check_motion: bool = True,
        go_given: bool = False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.scenario, self.name = scenario, name
        self.gate = Gate(autostart, go_given, clock)
        self.refused_goal = ""  # why the last goal that was sent was refused, if it was
        self.confirmed = "", ""  # the last order to confirm, and its body if that is known here
        self._seen: dict[str, None] = {}  # the names of the latest bodies to appear
        self.poses: dict[str, Pose] = {}  # the last finite one of each body, for display
        self._stamps: dict[str, float] = {}
        self._frames = FrameThinner(self._take_frame)
        self._now = -math.inf
        self._instance = uuid.uuid4().hex[:8]
        self._awaits_poses = self._is_lost = False
        settings = scenario.robots[name].settings
        self._motion = MotionCheck(settings) if check_motion else None
        self._standstill = StandstillCheck(settings)
        self.zones = {name: zone.keep_out for name, zone in scenario.zones.items()}  # whether each is closed
        self._sent_home = False
        self._begin(homing=False)

    @property
    def takes_requests(self) -> bool:
        return self.scenario.robots[self.name].role is Role.ASSISTED and not self.homing

    @property
    def pose(self) -> Pose | None:
        return self.poses.get(self.name)

    def listen_for_stops(self) -> None:
        """Hold a real robot until it would have heard of an e-stop. A launch's monitor passes one on."""
        self._awaits_poses = True
        self.gate.close_for(_LISTENING, math.inf)
        self.gate.close_for(_DISCOVERING, DISCOVERY_TIME if self.gate.cleared else 0.0)

    def observe(self, stamp: float, poses: Mapping[str, Pose]) -> None:
        if self._awaits_poses:
            self._awaits_poses = False
            self.gate.close_for(_LISTENING, LISTENING_TIME)
        self._frames.add(stamp, poses)

    def _take_frame(self, stamp: float, poses: Mapping[str, Pose]) -> None:
        self.pilot.observe(stamp, poses)
        self._seen.update(dict.fromkeys(poses))
        while len(self._seen) > MOST_NAMES:
            del self._seen[next(iter(self._seen))]
        for name, pose in poses.items():
            if math.isfinite(sum(pose) if name == self.name else pose[0] + pose[1]):
                self.poses[name], self._stamps[name] = pose, stamp
        if own := poses.get(self.name):
            self._standstill.observe(stamp, own)
            if self._motion:
                self._motion.observe(stamp, own)

    def scan(self, mount: Lidar, sweep: Sweep) -> None:
        """Take a scan from a lidar that is mounted so."""
        self._frames.flush()
        if mount != self.pilot.settings.lidar:
            self.pilot.configure(replace(self.pilot.settings, lidar=mount))
            self._keep(replace(self.scenario.robots[self.name].settings, lidar=mount))
        self.pilot.scan(*sweep)

    def command(self, now: float) -> Command:
        self._frames.flush()
        dispute = self._change_task()
        self._stop_pilot(self.gate.reason or dispute)
        command = self.pilot.command(now)
        self._now = now
        self.gate.note(now, command.status)
        self._standstill.commanded(now, command.v, command.omega)
        if self._motion:
            was_lost, self._is_lost = self._is_lost, command.status is Status.LOST
            if was_lost or self._is_lost:  # the first good pose brings all the motion of the gap at once
                self._motion.forget_motion()
            self._motion.commanded(now, command.v, command.omega)
            if self._motion.fault:
                self.gate.fault(self._motion.fault)
                self._motion.reset()
        return command

    def go(self) -> None:
        """Start or carry on. After homing, the experiment begins afresh."""
        if self.gate.go():
            self._sent_home = False
            self._change_task()

    def home(self) -> None:
        """Drive to the start. This order is a `go` as well. A robot that has no start ignores it."""
        if self.scenario.robots[self.name].start and self.gate.go():
            self._sent_home = True
            self._change_task()

    def confirm(self, order: str, name: str) -> None:
        """Somebody has looked at the body `name`. An `order` that is repeated counts once."""
        if order == self.confirmed[0]:
            return
        body = match_name(name, {*self.scenario.robots, *self._seen}) or ""
        self.confirmed = order, body
        if body:
            self._frames.flush()
            self.pilot.confirm(body)
        if body == self.name and self._motion:
            self._motion.reset()

    def set_zone(self, name: str, closed: bool) -> None:
        """Close or open a zone, if this robot's scenario has it."""
        if name in self.zones:
            self.zones = {**self.zones, name: closed}
            self.pilot.close_zone(name) if closed else self.pilot.open_zone(name)

    def configure(self, settings: Settings) -> None:
        """Change the experiment's gains. Homing keeps its own, and the lidar keeps its mount."""
        settings = replace(settings, lidar=self.pilot.settings.lidar)
        if not self.homing:
            self.pilot.configure(settings)
        self._keep(settings)

    def _keep(self, settings: Settings) -> None:
        robot = replace(self.scenario.robots[self.name], settings=settings)
        self.scenario = replace(self.scenario, robots={**self.scenario.robots, self.name: robot})

    def state(self, command: Command) -> RobotState:
        """What to tell the operator, given the latest command."""
        reason = command.reason
        if reason and reason == self._stopped_for:  # the gate may have changed since that command
            reason = self.gate.reason or reason
        return RobotState(
            name=self.name,
            status=command.status,
            reason=reason,
            gate=self.gate.state,
            homing=self.homing,
            hold=self.gate.reason,
            override=command.override,
            v=float(command.v),
            omega=float(command.omega),
            moving=bool(command.v or command.omega) or self._standstill.is_moving,
            pose=self.pose,
            goal=command.goal,
            goals_reached=self.pilot.goals_reached,
            refused_goal=self.refused_goal,
            confirmed=self.confirmed,
            radius=self.pilot.settings.radius,
            attraction=_finite(command.attraction, 0.0),
            repulsion=_finite(command.repulsion, 0.0),
            others={name: _finite(body, None) for name, body in self.external_bodies().items()},
            start=self.scenario.robots[self.name].start,
            stamp=self._now if math.isfinite(self._now) else None,
            instance=self._instance,
            zones=self.zones,
            seen=self.pilot.shown.discs,
        )

    def external_bodies(self) -> dict[str, tuple[float, float, float, float]]:
        """(x, y, yaw, radius) of each body in sight that the scenario does not drive, listed or not."""
        bodies = {}
        for name, pose in list(self.poses.items()):
            listed = self.scenario.robots.get(name)
            if listed and listed.role is not Role.EXTERNAL:
                continue
            if abs(self._now - self._stamps[name]) > SHOWING_TIME:
                del self.poses[name], self._stamps[name]
            else:
                bodies[name] = (*pose, self.scenario.body(name).settings.radius)
        return bodies

    def _change_task(self) -> str:
        """Begin the task last ordered, or say why not: its new pilot would believe a pose that has leapt."""
        if self._sent_home == self.homing:
            return ""
        if not (dispute := self.pilot.dispute):
            self._begin(self._sent_home)
        return dispute

    def _begin(self, homing: bool) -> None:
        self.homing = homing
        self.pilot = JournaledPilot(homing_scenario(self.scenario) if homing else self.scenario, self.name)
        self._stopped_for = ""
        for name, closed in self.zones.items():
            self.set_zone(name, closed)

    def _stop_pilot(self, reason: str) -> None:
        if reason != self._stopped_for:
            self._stopped_for = reason
            if reason:
                self.pilot.stop(reason)
            else:
                self.pilot.resume()


def _finite(numbers: tuple[float, ...], otherwise: float | None) -> Any:
    """Rounded to keep a status short. JSON has no NaN."""
    return tuple(round(float(each), 3) if math.isfinite(each) else otherwise for each in numbers)
