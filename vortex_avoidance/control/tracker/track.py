"""One unbroken stream of a body's poses: its position and velocity, and how far the next pose may be."""

import math
from collections import deque
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from itertools import pairwise

from vortex_avoidance.control.tracker.noise import PositionNoise
from vortex_avoidance.geometry.plane import clip, dot, wrap
from vortex_avoidance.scenario.model import Robot, Role

WINDOW = 0.14  # s: velocity is a difference over at least this long, which bunched stamps cannot upset
BUNCH = 0.015  # s: of samples this close together, only the last is kept
TIMEOUT = 0.19  # s without news before a body is lost, unless its source is slower than that
LONGEST_TIMEOUT = 1.2
STAMP_SLOP = 0.03  # s by which any stamp may be off
POSITION_SLOP = 0.05  # m by which any pose may step
TURN_LEVER = 0.075  # m of a step that count as much as a turn of one radian
MOST_TURN = math.pi / 2  # rad by which a heading may step, beyond what the robot can turn
WALKING_SPEED, WALKING_ACCEL = 2.5, 4.0  # m/s and m/s² of a person, and so of a robot that one carries
SMOOTH_ABOVE = 0.002  # m of noise from which a line is fitted to the positions; the margin covers less
FIT_LAG = 0.8  # standard deviations by which that line may trail a body that accelerates
LONGEST_FIT = 1.0  # s
CONFIDENCE = 3.5  # standard deviations of a fitted position to allow for
STEP_NOISE = 8.0  # standard deviations that noise may add to a step
ROUNDING = 1e-6  # m: a smaller change of a step is not noise
MOSTLY = 0.7  # the share of a localiser's steps beyond which they are noise, and not corrections


@dataclass(slots=True)
class Sample:
    """One pose, with its stamp in seconds."""

    stamp: float
    position: complex
    yaw: float  # NaN if the tracking gives none


def fit_line(samples: Sequence[Sample]) -> tuple[complex, complex, float]:
    """By least squares: the last position, the velocity, and that position's σ over a sample's."""
    count, last = len(samples), samples[-1].stamp
    times = [sample.stamp - last for sample in samples]
    mean_time, mean = sum(times) / count, sum(sample.position for sample in samples) / count
    spread = sum((time - mean_time) ** 2 for time in times)
    velocity = sum((time - mean_time) * (each.position - mean) for time, each in zip(times, samples)) / spread
    return mean - velocity * mean_time, velocity, math.sqrt(1 / count + mean_time**2 / spread)


class Track:
    """Filters samples that follow one another. Whether to believe them is for a `Belief` to say."""

    def __init__(self, robot: Robot, first: Sample, needs_yaw: bool) -> None:
        self.robot = robot
        self.noise = PositionNoise()
        self.timeout = TIMEOUT  # s without news after which the body is lost
        self.interval = 0.0  # the usual time between samples
        self.noisy = False  # whether the pose jitters, so that it would never repeat by itself
        self.changes = 0  # how often the pose has changed
        self.may_halt = False  # set while the body is told to stand, which explains an abrupt stop
        self.moved_at, self._resting_place = first.stamp, first.position
        self._needs_yaw = needs_yaw
        self._walks = robot.role is Role.EXTERNAL
        self._jitter = 0.0  # the share of the steps that reverse
        self.correction = 0j  # the sum of a localiser's corrections, which the history leaves out
        self._corrected_share = 0.0
        self._late = 0.0  # s by which the stamps may have run ahead of the poses, after a stall
        self._begin(first)

    def _begin(self, first: Sample) -> None:
        self.position = first.position  # smoothed, if it is noisy
        self.error = 0.0  # m by which noise may have put `position` off
        self.velocity, self.turn_rate = 0j, 0.0
        self.span = 0.0  # s over which the velocity was measured
        self.repeating = False
        self.stands = True  # while it repeats: whether the body stands, or else its pose is frozen
        self._history: deque[Sample] = deque(maxlen=round(LONGEST_FIT / BUNCH))
        self._bunch_began = self._estimated_at = self._began = first.stamp
        self._step = self._change = self._moved = 0j
        self._turn = self._step_time = 0.0
        self._keep(first)

    def branch(self, first: Sample, goes_on: bool) -> "Track":
        """A new stream from the same source. If the motion `goes_on`, it keeps the velocity."""
        branch = copy(self)
        branch._late = min(first.stamp - self.latest.stamp, LONGEST_TIMEOUT) if goes_on else 0.0
        if goes_on:
            branch._history, branch.repeating = self._history.copy(), False
            branch._keep(first)
        else:
            branch._begin(first)
        self.noise.add(first.stamp, first.position - self.correction)
        return branch

    @property
    def slack(self) -> float:
        """The metres by which the pose of a body at rest may step."""
        return POSITION_SLOP + STEP_NOISE * self.noise.sigma + 2 * self.robot.settings.position_error

    def misfit(self, sample: Sample) -> float:
        """How far a sample is, in m, from where steady motion leads. The robot's own heading counts too."""
        latest = self.latest
        elapsed = min(sample.stamp - latest.stamp, self.timeout)
        off = abs(sample.position - latest.position - self._mean_velocity() * elapsed)
        if not self._needs_yaw:
            return off
        return max(off, TURN_LEVER * self._excess_turn(sample, elapsed + self._late))

    def fits(self, sample: Sample, silence: float) -> bool:
        """Whether driving, walking or being carried leads to a sample that came after `silence` seconds."""
        latest = self.latest
        surely = POSITION_SLOP + (WALKING_SPEED * WINDOW if self._walks else 0.0)
        if abs(sample.position - latest.position) < surely and not self._needs_yaw:
            return True
        elapsed, speed = sample.stamp - latest.stamp, abs(self._mean_velocity())
        late = max(self._late, silence - self.interval, WINDOW if self.repeating else 0.0)
        if self._walks or latest.stamp - self._began < WINDOW:  # its velocity tells little
            late += elapsed + WINDOW
        if self._needs_yaw and self._excess_turn(sample, elapsed + late) > MOST_TURN:
            return False  # what a late stamp allows the position must not hide a flip
        swerve = min(WALKING_ACCEL * (elapsed + WINDOW / 2), WALKING_SPEED) * elapsed
        off_time = speed * STAMP_SLOP + max(speed, self._top_speed) * late
        return self.misfit(sample) <= self.slack + swerve + off_time

    def add(self, sample: Sample) -> None:
        """Take a pose that has changed. Noise shows as steps that keep reversing; real motion is smooth."""
        latest = self.latest
        step, turn = sample.position - latest.position, sample.yaw - latest.yaw
        elapsed, change = sample.stamp - latest.stamp, step - self._step
        correction = self._note_correction(step, elapsed) if self.robot.settings.position_error else 0j
        self.noise.add(sample.stamp, sample.position - self.correction)
        reverses = turn * self._turn < 0 or dot(step, self._step) < 0
        if self._walks and not reverses:  # it outruns its noise, and may have no heading to show it
            reverses = dot(change, self._change) < -ROUNDING * ROUNDING
        self._jitter += 0.05 * (reverses - self._jitter)
        self.noisy, self.repeating = self._jitter > 0.35, False
        self._step, self._change, self._turn = step, change, turn
        self._moved, self._step_time = step - correction, elapsed
        self.changes += 1
        self._accept(sample)

    def repeat(self, sample: Sample) -> None:
        """An unchanged pose is news only from a noise-free source, of a body that could have stopped."""
        if not self.repeating:
            settings, time = self.robot.settings, max(self._step_time, self.interval)
            gentle = abs(self._moved) <= (2 * settings.max_accel * time + 0.01) * time
            spinning = abs(self._turn) > (2 * settings.max_turn_accel * time + 0.1) * time
            smooth = gentle and not (spinning and self._needs_yaw)
            self.stands = not self.noisy and (smooth or self.may_halt or self._walks)
            self.repeating = True
            self._jitter = min(self._jitter, 0.2)  # a source that rounds its numbers repeats often
        if self.stands:
            self._accept(sample)

    def estimate(self) -> None:
        """Bring the position and speeds up to date, changing the velocity no faster than the body can."""
        latest, history, settings, sigma = self.latest, self._history, self.robot.settings, self.noise.sigma
        elapsed = latest.stamp - self._estimated_at
        if elapsed <= 0:
            return
        self.position, self.error, window = latest.position, 0.0, WINDOW
        if sigma > SMOOTH_ABOVE:  # a line over the time W trails an acceleration a by a W² / 12
            window = min(max(math.sqrt(12 * FIT_LAG * sigma / settings.max_accel), WINDOW), LONGEST_FIT)
        while len(history) > 2 and latest.stamp - history[1].stamp >= window:
            history.popleft()
        oldest = history[0]
        span = self.span = latest.stamp - oldest.stamp
        if span < BUNCH / 2:
            return
        if sigma > SMOOTH_ABOVE:
            fitted, measured, uncertainty = fit_line(history)
            self.position, self.error = (
                fitted + self.correction,
                (CONFIDENCE * uncertainty + FIT_LAG) * sigma,
            )
        else:
            measured = (history[-1].position - oldest.position) / span
        change = measured - self.velocity
        accel = max(settings.max_accel, WALKING_ACCEL) if self._walks else settings.max_accel
        most = (1.5 * accel + abs(self.velocity) * abs(self.turn_rate)) * elapsed
        if abs(change) > most and self._estimated_at - self._began >= WINDOW:
            measured = self.velocity + change * (most / abs(change))
        if span < WINDOW / 2 and abs(measured) > self._top_speed:  # too few stamps to trust yet
            measured *= self._top_speed / abs(measured)
        if span * settings.max_turn_rate > math.pi:  # it may have turned by more than half a turn
            turned = sum(wrap(later.yaw - earlier.yaw) for earlier, later in pairwise(history))
        else:
            turned = (latest.yaw - oldest.yaw + math.pi) % math.tau - math.pi
        self.turn_rate = clip(turned / span, settings.max_turn_rate) if math.isfinite(turned) else 0.0
        self.velocity, self._estimated_at = measured, latest.stamp
        if abs(self.position - self._resting_place) > settings.radius / 2 + self.error:
            self._resting_place, self.moved_at = self.position, latest.stamp

    @property
    def _top_speed(self) -> float:
        max_speed = self.robot.settings.max_speed
        return max(max_speed, WALKING_SPEED) if self._walks else max_speed

    def _excess_turn(self, sample: Sample, time: float) -> float:
        """The rad by which a sample's heading has changed more than the robot can turn in `time` seconds."""
        return abs(wrap(sample.yaw - self.latest.yaw)) - self.robot.settings.max_turn_rate * time

    def _mean_velocity(self) -> complex:
        """Over the last `WINDOW`, whatever the body's limits: it may be carried."""
        last = self._history[-1]
        for earlier in reversed(self._history):
            if (span := last.stamp - earlier.stamp) >= WINDOW:
                break
        return (last.position - earlier.position) / span if span > BUNCH else 0j

    def _note_correction(self, step: complex, elapsed: float) -> complex:
        """The part of a localiser's step that is no motion: it follows neither the velocity nor the last."""
        surprise = step - self._mean_velocity() * elapsed
        speeding_up = 1.5 * self.robot.settings.max_accel * (elapsed + WINDOW / 2) * elapsed
        usual = SMOOTH_ABOVE + STEP_NOISE / 2 * self.noise.sigma + speeding_up + self._top_speed * self._late
        sudden = abs(surprise) > usual and abs(step - self._step) > usual
        self._corrected_share += 0.1 * (sudden - self._corrected_share)
        if not sudden or self._corrected_share > MOSTLY:
            return 0j
        self.correction += surprise
        return surprise

    def _accept(self, sample: Sample) -> None:
        elapsed = sample.stamp - self.latest.stamp
        if self.interval:
            self.interval += 0.1 * ((elapsed if elapsed < self.timeout else self.timeout) - self.interval)
        else:
            self.interval = elapsed
        slow_source = 2.4 * self.interval > TIMEOUT
        self.timeout = min(2.4 * self.interval, LONGEST_TIMEOUT) if slow_source else TIMEOUT
        self._late = max(self._late - elapsed, elapsed - self.interval, 0.0)
        self._keep(sample)

    def _keep(self, sample: Sample) -> None:
        self.latest = sample
        if self.correction:
            sample = Sample(sample.stamp, sample.position - self.correction, sample.yaw)
        if sample.stamp - self._bunch_began < BUNCH and len(self._history) > 1:
            self._history[-1] = sample
        else:
            self._history.append(sample)
            self._bunch_began = sample.stamp
