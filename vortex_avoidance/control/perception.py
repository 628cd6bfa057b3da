"""The pilot's first step: from poses and scans to the surroundings."""

import math
from collections.abc import Sequence

from vortex_avoidance.control.bodies import Body, Surroundings
from vortex_avoidance.control.command import Status
from vortex_avoidance.control.guard.half_planes import lookout
from vortex_avoidance.control.law import Needs
from vortex_avoidance.control.roadmap.zones import Rules
from vortex_avoidance.control.sensing.sensing import Sensing
from vortex_avoidance.control.tracker.prediction import Predictor
from vortex_avoidance.control.tracker.tracker import Tracker
from vortex_avoidance.geometry.floor import Floor, NearbyWalls
from vortex_avoidance.scenario.model import Scenario
from vortex_avoidance.scenario.settings import Settings


class Perception:
    """What one robot knows of itself and of all else. Poses go to `tracker`, and scans to `sensing`."""

    def __init__(self, scenario: Scenario, name: str, open_loop: bool) -> None:
        self.tracker = Tracker(scenario, name, open_loop)
        self.sensing: Sensing | None = None  # for a robot with a lidar
        self._scenario, self._settings = scenario, scenario.robots[name].settings
        self._predictor, self._walls = Predictor(), NearbyWalls(scenario.floor)

    @property
    def floor(self) -> Floor:
        """The mapped floor, with all that scans have added to it."""
        return self.sensing.floor if self.sensing else self._scenario.floor

    @property
    def mapped_floor(self) -> Floor:
        """The walls and obstacles that are known without a scan."""
        return self.sensing.floor.mapped if self.sensing else self._scenario.floor

    @property
    def work(self) -> int:
        """What the last `advance` took of its command's budget."""
        return self.sensing.work if self.sensing else 0

    def configure(self, settings: Settings) -> None:
        """What was seen with another mount of the lidar was put in the wrong places, so it is forgotten."""
        self._settings = settings
        if settings.lidar != (self.sensing.lidar if self.sensing else None):
            self.sensing = Sensing(self._scenario, settings.lidar, self.tracker) if settings.lidar else None
            self._walls = NearbyWalls(self.mapped_floor)
        self.tracker.configure(settings)

    def advance(self, now: float) -> None:
        """Move to the time of the next command, whether or not the robot may drive."""
        self.tracker.advance(now)
        if self.sensing:
            self.sensing.advance(now, self._settings)

    def commanded(self, now: float, v: float, omega: float) -> None:
        """Take the command that the base is sent."""
        self._predictor.sent(now, v, omega, self._settings.latency)
        self.tracker.commanded(v, omega)

    def pose_fault(self) -> tuple[Status, str] | None:
        """Why the poses do not let the robot drive, if so."""
        if reason := self.tracker.awaited:
            return Status.WAITING, reason
        if reason := self.tracker.fault(self._settings.latency):
            return Status.LOST, reason
        return None

    def scan_fault(self) -> tuple[Status, str] | None:
        """Why the scans do not let the robot drive, if so."""
        return self.sensing.fault if self.sensing else None

    def surroundings(self, now: float, needs: Needs, zones: Rules) -> Surroundings:
        """The robot as measured and as predicted, and the bodies and walls that law or guard needs."""
        settings = self._settings
        own = self.tracker.own(settings.latency)
        predicted = self._predictor.predict(own, now, settings)
        fastest = max(min(needs.top_speed, settings.max_speed), abs(predicted.speed))
        guard_sight = lookout(fastest, settings)
        neighbours = self.tracker.neighbours(settings.latency, max(needs.sight, guard_sight))
        wall_sight = max(needs.wall_sight, guard_sight)
        walls = zones.with_walls(self._walls.within(predicted.position, wall_sight), own.position, wall_sight)
        around = Surroundings(own, predicted, neighbours, walls)
        return self.sensing.added_to(around, wall_sight) if self.sensing else around

    def everyone(self) -> Sequence[Body]:
        """All other tracked bodies, however far away."""
        return self.tracker.neighbours(self._settings.latency, math.inf)
