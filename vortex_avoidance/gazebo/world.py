"""Gazebo as a world that stands in for the built-in one.

Gazebo stays paused and takes one step at a time, when asked. So a busy computer slows the run down,
and no robot can drive on while nobody is in charge.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from vortex_avoidance.gazebo.bridge import Speeds
from vortex_avoidance.gazebo.channels import SCENERY, STEP, model_names
from vortex_avoidance.gazebo.session import Session
from vortex_avoidance.gazebo.walker_model import following_speeds
from vortex_avoidance.scenario.model import Pose, Role, Scenario
from vortex_avoidance.simulation.contacts import ContactSensor, Pair
from vortex_avoidance.simulation.drive import CommandLink
from vortex_avoidance.simulation.external import People, Walker, track_of
from vortex_avoidance.simulation.lidar import Lidars
from vortex_avoidance.simulation.world import Contact

SAME_CONTACT = 0.5  # s: bodies that press on each other chatter, and that is still one contact


class GazeboLidars(Lidars):
    """Gazebo's scans, with the scenario's noise. What is no model there is `unmodelled`, and is added."""

    def __init__(self, unmodelled: Scenario, seed: int, session: Session, models: Mapping[str, str]) -> None:
        super().__init__(unmodelled, seed)
        self._session, self._models, self._sent = session, models, -math.inf

    def capture(self, now: float, poses: Mapping[str, Pose], run_time: float) -> None:
        """Pass on new scans. Until the run starts, the world stands still and the last ones hold."""
        session = self._session
        is_due = session.scanned_at > self._sent if run_time else now >= self._due
        if not (self.mounts and is_due):
            return
        self._sent, self._due = session.scanned_at, now + 1 / self._model.rate
        people = {name: pose for name, pose in poses.items() if name not in self._models}
        for name in self.mounts:
            stamp, rendered = session.bridge.reports.scans[self._models[name]]
            distances = np.fmin(rendered, self._distances(name, people | {name: poses[name]}, run_time))
            self._send(name, now - max(session.time - stamp, 0.0) * bool(run_time), distances)


class GazeboWorld:
    """The scenario's bodies in Gazebo, on a clock that starts at 0. Its files and logs go in `folder`."""

    def __init__(self, scenario: Scenario, folder: Path, gui: bool = False) -> None:
        # People and obstacles that come and go are no models, and a touch is an overlap of their shapes.
        passing = tuple(each for each in scenario.simulation.obstacles if not each.is_there(None))
        conditions = replace(scenario.simulation, obstacles=passing)
        self._unmodelled = replace(scenario, arena=None, obstacles=(), map=None, simulation=conditions)
        self._people, self._sensor = People(scenario), ContactSensor(self._unmodelled)
        self._overlapping: set[Pair] = set()
        self._overlaps: list[Contact] = []
        models = {name: robot for name, robot in scenario.robots.items() if name not in self._people}
        scenario = self._scenario = replace(scenario, robots=models)
        self._models = model_names(scenario)
        self._names = {SCENERY: None, **{model: name for name, model in self._models.items()}}
        self._links: dict[str, CommandLink] = {}
        self._walkers: dict[str, Walker] = {}
        for name, robot in scenario.robots.items():
            if robot.role is Role.EXTERNAL:
                self._walkers[name] = Walker(track_of(robot, scenario))
            else:
                self._links[name] = CommandLink(scenario, name)
        self._last_touch: dict[frozenset[str], float] = {}
        self._session = Session(scenario, folder, gui)
        self._epoch = self._session.time
        self._due = 0.0

    @property
    def time(self) -> float:
        return round(self._session.time - self._epoch, 9)

    def drive(self, name: str, v: float, omega: float) -> None:
        """Send a command now. It reaches the wheels after the drive's latency, and lasts `command_hold`."""
        self._links[name].send(self.time, v, omega)

    def step(self, dt: float) -> None:
        """Advance by `dt`, to the nearest whole step of the physics."""
        self._due += dt
        while self.time < self._due - STEP / 2:
            self._session.drive(self._speeds_at(self.time))
            self._session.step()
            if self._unmodelled.simulation.people or self._unmodelled.simulation.obstacles:
                self._feel_unmodelled()

    def true_poses(self) -> dict[str, Pose]:
        sightings = self._session.bridge.reports.sightings
        poses = {name: sightings[model].pose for name, model in self._models.items()}
        return poses | self._people.poses_at(self.time)

    def new_contacts(self) -> list[Contact]:
        """The contacts that began since the last call, as the robots' sensors felt them."""
        touches, contacts = self._session.bridge.reports.touches, []
        while touches:
            stamp, model, other = touches.popleft()
            pair = frozenset((model, other))
            if stamp - self._last_touch.get(pair, -math.inf) > SAME_CONTACT:
                contacts.append(Contact(stamp - self._epoch, str(self._names[model]), self._names[other]))
            self._last_touch[pair] = stamp
        contacts, self._overlaps = contacts + self._overlaps, []
        return contacts

    def lidars(self, seed: int) -> GazeboLidars:
        return GazeboLidars(self._unmodelled, seed, self._session, self._models)

    def close(self) -> None:
        self._session.close()

    def _feel_unmodelled(self) -> None:
        pairs = self._sensor.touching(self.true_poses(), self.time)
        touching = {pair for pair in pairs if pair[1] not in self._models}
        self._overlaps += [
            Contact(self.time, *pair) for pair in sorted(touching - self._overlapping, key=str)
        ]
        self._overlapping = touching

    def _speeds_at(self, now: float) -> dict[str, Speeds]:
        speeds: dict[str, Speeds] = {}
        for name, link in self._links.items():
            # Gazebo's drive acts a step after it is told, which is taken out of the latency.
            v, omega = link.wanted(now + min(STEP, self._scenario.drive_latency(name)))
            speeds[self._models[name]] = v, omega, 0.0
        for name, walker in self._walkers.items():
            actual = self._session.bridge.reports.sightings[self._models[name]].pose
            due, due_next = walker.pose_at(now), walker.pose_at(now + 2 * STEP)
            speeds[self._models[name]] = following_speeds(actual, due, due_next, 2 * STEP)
        return speeds
