"""The sensing step: places each scan, and sorts its returns into the known, the moving and the standing."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from vortex_avoidance.control.bodies import Body, State, Surroundings
from vortex_avoidance.control.command import Status, Verdict
from vortex_avoidance.control.sensing.absence import Absence
from vortex_avoidance.control.sensing.floor import SensedFloor
from vortex_avoidance.control.sensing.lookout import View, kept_to_view, look_first
from vortex_avoidance.control.sensing.memory import CELL, Memory, thinned
from vortex_avoidance.control.sensing.movers import Movers
from vortex_avoidance.control.sensing.scan import Mask, Reading, Scan, Seen
from vortex_avoidance.control.sensing.views import Views
from vortex_avoidance.control.tracker.track import Sample
from vortex_avoidance.control.tracker.tracker import Tracker
from vortex_avoidance.geometry.floor import Edges
from vortex_avoidance.geometry.plane import Floats, Vectors, wrap
from vortex_avoidance.scenario.model import Scenario
from vortex_avoidance.scenario.settings import Lidar, Settings

TIMEOUT = 0.7  # s without a new scan, after which the robot stops
OLDEST, EARLIEST = 1.1, 0.5  # s by which the stamp of a scan in use may be behind the clock, and ahead of it
EXTRAPOLATION = 0.06  # s beyond its poses for which the robot's motion is taken to go on
MOST_WAITING = 16  # scans, for the pose at their time
RANGE_ERROR = 0.035  # m by which a return may be off
BEARING_ERROR = 0.02  # rad, likewise
TIMING_ERROR = 0.04  # s by which a beam's time may be off, which misplaces it if anything moves
SCAN_WORK = 2000  # units that a scan takes of a command's budget
CARRIED_ALONG = 1.5  # m within which remembered points follow a localiser's corrections


class Sensing:
    """One lidar's scans, and all that they have shown. Its times are on the tracker's clock."""

    def __init__(self, scenario: Scenario, lidar: Lidar, tracker: Tracker) -> None:
        self.lidar, self._tracker = lidar, tracker
        self.scan: Scan | None = None  # the latest
        self.work = 0  # that the last `advance` did
        self._memory, self._views, self._movers = Memory(), Views(), Movers()
        self.floor = SensedFloor(scenario, self._memory)
        self._absence = Absence(self.floor.mapped)
        self._arrived: deque[Reading] = deque(maxlen=MOST_WAITING)
        self._waiting: deque[Reading] = deque(maxlen=MOST_WAITING)
        self._poses: deque[Sample] = deque()
        self._now = self._taken_at = self._newest = -math.inf
        self._correction: complex | None = None
        self._view = View()
        self._problem = ""  # with the last scan, if it could not be used

    @property
    def seen(self) -> Seen:
        """For display."""
        points, movers = self._memory.points.round(2), self._movers.bodies(self._now)
        rows = [
            (b.position.real, b.position.imag, b.radius, b.velocity.real, b.velocity.imag) for b in movers
        ]
        return Seen(
            tuple(zip(points.real.tolist(), points.imag.tolist())),
            tuple(map(tuple, np.round(rows, 2).tolist())),
        )

    @property
    def fault(self) -> tuple[Status, str] | None:
        """Why the robot must not drive, if so."""
        cause = f", as the last one is of no use: {self._problem}" if self._problem else ""
        if self.scan is None:
            return Status.WAITING, f"no scan yet{cause}"
        if self._now - self._taken_at > TIMEOUT or self._now - self.scan.stamp > OLDEST:
            return Status.LOST, f"no fresh scan{cause}"
        return None

    def take(self, reading: Reading) -> None:
        """Keep a scan for the next command, whose time tells how old it is."""
        self._arrived.append(reading)

    def advance(self, now: float, settings: Settings) -> None:
        """Use the newest scan for whose time the robot's pose is known. The tracker must have advanced."""
        self._now, self.work = self._tracker.on_own_clock(now), 0
        while self._arrived:
            self._admit(self._arrived.popleft())
        if not self._tracker.is_placed(settings.latency):
            self._poses.clear()
            return
        own = self._tracker.own(settings.latency)
        self._note_pose(own)
        reading = None
        while self._waiting and self._waiting[0].stamp <= self._poses[-1].stamp + EXTRAPOLATION:
            reading = self._waiting.popleft()
        if reading and reading.stamp >= self._poses[0].stamp - EXTRAPOLATION:
            self._use(reading, own, settings)
            self.work = SCAN_WORK

    def added_to(self, around: Surroundings, wall_sight: float) -> Surroundings:
        """The surroundings with the movers, and with the points within `wall_sight` metres."""
        own, neighbours, walls = around.own, around.neighbours, around.walls
        if movers := self._movers.bodies(self._poses[-1].stamp + own.age):
            neighbours = sorted([*neighbours, *movers], key=lambda body: abs(body.position - own.position))
        points = self._memory.nearest(own.position, wall_sight)
        return Surroundings(
            own, around.predicted, neighbours, walls.plus(points), self.scan, len(points.start)
        )

    def kept_to_view(
        self, own: State, wanted: Verdict, course: float, settings: Settings, keeps_curve: bool
    ) -> Verdict:
        """The command, kept off unseen floor. The robot turns to look along `course`, unless that is NaN."""
        if self._views.is_all_round or not (wanted.v or wanted.omega):
            return wanted
        if not math.isnan(course) and (turn := look_first(self._views, own, course, self._view, settings)):
            return turn
        return kept_to_view(self._views, own, wanted, settings, keeps_curve) if wanted.v else wanted

    def _admit(self, reading: Reading) -> None:
        stamp = self._tracker.on_own_clock(reading.stamp)
        self._problem = reading.problem
        if not (self._problem or -EARLIEST < self._now - stamp < OLDEST):
            self._problem = f"its stamp is {abs(self._now - stamp):.1f} s from the time of the poses"
        if not self._problem and stamp > self._newest:
            self._newest = stamp
            self._waiting.append(reading._replace(stamp=min(stamp, self._now)))

    def _note_pose(self, own: Body) -> None:
        """A localiser's correction moves the robot and not the floor, so what is near must move with it."""
        poses, (stamp, correction) = self._poses, self._tracker.own_fix
        if self._correction is not None and (step := correction - self._correction):
            self._memory.shift(step, own.position, CARRIED_ALONG)
            self._views.shift(step)
            self._movers.shift(step)
            for pose in poses:
                pose.position += step
        self._correction = correction
        if not poses or stamp > poses[-1].stamp:
            poses.append(Sample(stamp, own.position, own.yaw))
        while len(poses) > 1 and poses[1].stamp < self._now - OLDEST:
            poses.popleft()

    def _pose_at(self, stamp: float, own: Body) -> tuple[complex, float]:
        later = self._poses[-1]
        if (ahead := stamp - later.stamp) >= 0:
            return later.position + own.velocity * ahead, later.yaw + own.turn_rate * ahead
        for earlier in reversed(self._poses):
            if earlier.stamp <= stamp:
                share = (stamp - earlier.stamp) / (later.stamp - earlier.stamp)
                position = earlier.position + share * (later.position - earlier.position)
                return position, earlier.yaw + share * wrap(later.yaw - earlier.yaw)
            later = earlier
        return later.position, later.yaw

    def _use(self, reading: Reading, own: Body, settings: Settings) -> None:
        if self.scan and reading.stamp <= self.scan.stamp:
            return
        position, yaw = self._pose_at(reading.stamp, own)
        scan = reading.placed(self.lidar, settings.radius, position, yaw)
        if self._is_blind(scan, reading):
            self._problem = "it has no return, although a wall is near"
            return
        self.scan, self._taken_at = scan, self._now
        middle, half_width = float(scan.bearings.mean()) - yaw, scan.step * len(scan.ranges) / 2
        self._view = View(complex(*self.lidar.at[:2]), middle, half_width)
        hits = scan.points
        others = self._tracker.neighbours(settings.latency, scan.range_max)
        tracked = self._on_tracked_bodies(scan, hits, own, [body for body in others if not body.lost])
        points, beams = thinned(hits[~tracked])
        slack = self._slack(scan, points, own)
        unmapped = self.floor.are_unmapped(points, slack)
        points, beams, slack = points[unmapped], beams[unmapped], slack[unmapped]
        moving, left_standing = self._movers.update(scan, points, beams, slack, self._views)
        on_body = tracked.copy()
        for body in self._movers.bodies(scan.stamp):
            on_body |= np.abs(hits - body.position) < body.radius
        is_fixed = np.isfinite(scan.ranges)
        is_fixed[is_fixed] = ~on_body
        self._memory.clear(scan, is_fixed)
        self._memory.add(
            np.append(points[~moving], left_standing), position, settings.radius - own.doubt - CELL
        )
        short_sighted = reading.is_short_sighted(self.lidar, settings.radius)
        self._views.add(scan, self._too_near(scan) if short_sighted else None)
        for name in self._absence.gone(scan, others):
            self._tracker.let_go(name)

    def _is_blind(self, scan: Scan, reading: Reading) -> bool:
        """A lidar that is covered, or has stopped turning, may go on to send scans without a return."""
        if not scan.is_full_circle or np.isfinite(scan.ranges).any():
            return False
        if np.isposinf(reading.ranges).any() and not self.floor.grid:  # the walls may be lines on the floor
            return False
        return bool(
            self.floor.mapped.clearance_at(np.array([scan.origin]), scan.range_max)[0] < scan.range_max / 2
        )

    def _slack(self, scan: Scan, points: Vectors, own: Body) -> Floats:
        """How far each point may be from the thing that it shows, in m."""
        turned = BEARING_ERROR + TIMING_ERROR * abs(own.turn_rate)
        return np.asarray(RANGE_ERROR + own.doubt + turned * np.abs(points - scan.origin))

    def _on_tracked_bodies(self, scan: Scan, hits: Vectors, own: Body, bodies: Sequence[Body]) -> Mask:
        tracked = np.zeros(len(hits), bool)
        slack = self._slack(scan, hits, own) if bodies else 0.0
        for body in bodies:
            elapsed = scan.stamp - self._poses[-1].stamp + body.late - own.late
            swerve = body.robot.settings.max_accel * elapsed**2 + abs(body.velocity) * TIMING_ERROR
            apart = np.abs(hits - (body.position + body.velocity * elapsed))
            tracked |= apart < body.radius + body.doubt + swerve + slack
            if (apart < body.robot.settings.radius + RANGE_ERROR).any():
                self._absence.note_visible(body)
        return tracked

    def _too_near(self, scan: Scan) -> Edges:
        walls = self.floor.near(scan.origin, scan.range_min)
        return walls.plus(self._memory.nearest(scan.origin, scan.range_min))
