"""What the world needs from a bridge, and what a bridge brings back from Gazebo."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from vortex_avoidance.geometry.plane import Floats
from vortex_avoidance.scenario.model import Pose

Speeds = tuple[float, float, float]  # forward, turn rate, leftward


class Sighting(NamedTuple):
    """A model's true pose, and its height above the floor, at a time on Gazebo's clock."""

    time: float
    pose: Pose
    height: float


@dataclass
class Reports:
    """Gazebo's latest word on each model. Its messages and ROS's have the same fields where these look."""

    sightings: dict[str, Sighting] = field(default_factory=dict)
    touches: deque[tuple[float, str, str]] = field(default_factory=deque)  # time, and the two models
    scans: dict[str, tuple[float, Floats]] = field(default_factory=dict)  # time, and the true ranges
    odometry: dict[str, float] = field(default_factory=dict)  # its time alone
    receipts: set[str] = field(default_factory=set)  # the models that have received a command

    def add_pose(self, model: str, time: float, pose: Any) -> None:
        p, q = pose.position, pose.orientation
        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y**2 + q.z**2))
        self.sightings[model] = Sighting(time, (p.x, p.y, yaw), p.z)

    def add_odometry(self, model: str, time: float) -> None:
        self.odometry[model] = time

    def add_scan(self, model: str, time: float, scan: Any) -> None:
        self.scans[model] = time, np.array(scan.ranges, float)

    def add_contacts(self, model: str, time: float, contacts: Any) -> None:
        """A contact names its two shapes as `model::link::shape`, in either order."""
        for contact in contacts:
            for shape in (contact.collision1, contact.collision2):
                if (other := shape.name.split("::")[0]) != model:
                    self.touches.append((time, model, other))


class Bridge(Protocol):
    """Carries the channels of `channels.py` and the world's control service."""

    reports: Reports

    def connect(self, timeout: float) -> bool:
        """Try for about `timeout` seconds to reach the world. Returns whether it has."""

    def drive(self, model: str, v: float, omega: float, leftward: float) -> None:
        """Set the speeds that a drive aims at. Only a walker can go leftward."""

    def request_step(self) -> None:
        """Ask the paused world for one step, without waiting for it."""

    def wait(self, done: Callable[[], bool], timeout: float) -> bool:
        """Take in reports until `done()`, or for `timeout` seconds. Returns whether it came true."""

    def close(self) -> None:
        """Stop listening."""
