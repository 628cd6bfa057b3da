"""One scan: from a LaserScan's fields, with all their habits, to beams in the world frame."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vortex_avoidance.errors import InputError
from vortex_avoidance.geometry.plane import Floats, Vectors
from vortex_avoidance.scenario.model import Point
from vortex_avoidance.scenario.settings import Lidar

Mask = NDArray[np.bool_]

MOST_BEAMS = 10_000
FURTHEST = 10.0  # m: a return from further away counts as none, as a small error of the heading misplaces it
OWN_BODY = 0.015  # m beyond the robot's radius within which a return is from the robot itself
SHORT_SIGHTED = 0.1  # m from the rim: a sensor that is blind further out than this may miss a thing there
HIDDEN_SHARE = 0.15  # of its beams that may say nothing, in a scan that counts as all round


class Scan(NamedTuple):
    """The beams of one scan in the world frame, with the mount and the robot's pose at that time applied."""

    stamp: float
    origin: complex  # where the sensor was
    bearings: Floats  # rad, anticlockwise from the world's x axis, and rising in even steps
    ranges: Floats  # m; inf where nothing came back, and NaN where the reading says nothing
    range_min: float
    range_max: float

    @property
    def points(self) -> Vectors:
        """Where the beams hit something."""
        hit = np.isfinite(self.ranges)
        return self.origin + self.ranges[hit] * np.exp(1j * self.bearings[hit])

    @property
    def step(self) -> float:
        """From one beam to the next, in rad."""
        return float(self.bearings[1] - self.bearings[0])

    @property
    def is_full_circle(self) -> bool:
        """Whether the last beam lies beside the first."""
        return (len(self.ranges) + 1.5) * self.step > math.tau

    @property
    def sees_all_round(self) -> bool:
        """Whether the robot can back as safely as it drives ahead."""
        return self.is_full_circle and bool(np.isnan(self.ranges).mean() < HIDDEN_SHARE)

    def beams(self, bearings: Floats) -> NDArray[np.intp]:
        """The beam nearest to each bearing, or the number of beams for one that is out of view."""
        count, step = len(self.ranges), self.step
        beams = (((bearings - self.bearings[0] + step / 2) % math.tau) / step).astype(np.intp)
        return np.minimum(beams, count - self.is_full_circle)

    def shortest(self, bearings: Floats, spread: Floats | float, lenient: bool = False) -> Floats:
        """The least range within about `spread` rad of each bearing, and at least one beam to each side.

        It is NaN if any of those beams says nothing or, if `lenient`, only if all of them do.
        """
        beams_aside = np.minimum(np.maximum(spread / self.step, 1), len(self.ranges) / 2)
        levels = np.log2(beams_aside).round().astype(np.intp)
        least, pad = np.fmin if lenient else np.minimum, 2 ** int(levels.max(initial=0))
        rows = np.full((pad.bit_length() + 1, len(self.ranges) + 2 * pad), math.nan)
        rows[0, pad:-pad] = self.ranges
        if self.is_full_circle:
            rows[0, :pad], rows[0, -pad:] = self.ranges[-pad:], self.ranges[:pad]
        for level, (row, wider) in enumerate(pairwise(rows)):  # each looks twice as far to the sides
            shift = 2 ** max(level - 1, 0)
            wider[shift:-shift] = least(least(row[: -2 * shift], row[2 * shift :]), row[shift:-shift])
        rows[:, -pad] = math.nan  # for the bearings that are out of view
        return np.asarray(rows[levels + 1, self.beams(bearings) + pad])


class Seen(NamedTuple):
    """What the scans show that no map or tracked body explains, to the centimetre."""

    points: tuple[Point, ...] = ()  # of things that stand, whether in view or remembered
    movers: tuple[tuple[float, float, float, float, float], ...] = ()  # x, y, radius, and the velocity's x, y


class Reading(NamedTuple):
    """A LaserScan's fields, as they came."""

    stamp: float
    ranges: Floats
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float

    @classmethod
    def of(cls, stamp: float, ranges: Sequence[float], *geometry: float) -> "Reading":
        """A copy of the values. What is not a row of at most `MOST_BEAMS` numbers raises InputError."""
        try:
            if (count := len(ranges)) <= MOST_BEAMS:
                return cls(float(stamp), np.array(ranges, float).reshape(count), *map(float, geometry))
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"A scan takes one row of ranges, and five numbers: {error}.") from None
        raise InputError(
            f"A scan may have {MOST_BEAMS:,} beams, not {count:,}. Pass on every second or third."
        )

    @property
    def problem(self) -> str:
        """Why it cannot be used, or ""."""
        if len(self.ranges) < 2:
            return "it has fewer than two beams"
        if not 1e-4 < abs(self.angle_increment) * (len(self.ranges) - 1) < 1.05 * math.tau:
            return f"its angle_increment is {self.angle_increment:g}; give it in radians"
        if not abs(self.angle_min) < 2 * math.tau:
            return f"its angle_min is {self.angle_min:g}; give it in radians"
        if not 0 <= self.range_min < min(self.range_max, FURTHEST):
            return f"its range is from {self.range_min:g} to {self.range_max:g}; give it in metres"
        return "" if math.isfinite(self.stamp) else f"its stamp is {self.stamp}"

    def is_short_sighted(self, lidar: Lidar, radius: float) -> bool:
        """Whether a thing could stand ahead of a robot of this radius, and be too near to measure."""
        return lidar.at[0] + self.range_min > radius + SHORT_SIGHTED

    def placed(self, lidar: Lidar, radius: float, position: complex, yaw: float) -> Scan:
        """The scan of a robot with this radius and pose.

        Drivers write no return as +inf, 0, NaN or a few millimetres, and the last three also for a thing that
        is too near. So they say nothing if the sensor is short-sighted. Nor does −inf, or the robot itself.
        """
        mount, furthest = complex(*lidar.at[:2]), min(self.range_max, FURTHEST)
        step = -self.angle_increment if lidar.upside_down else self.angle_increment
        first = lidar.at[2] + (-self.angle_min if lidar.upside_down else self.angle_min)
        angles, raw = first + step * np.arange(len(self.ranges)), self.ranges
        if step < 0:
            angles, raw = angles[::-1], raw[::-1]
        hit = (raw >= max(self.range_min * (1 - 1e-6), 1e-3)) & (raw < furthest * (1 - 1e-6))
        ranges = np.where(hit, raw, math.inf)
        silent = np.isneginf(raw)
        if self.is_short_sighted(lidar, radius) or np.isnan(raw).all():
            silent = ~(hit | (raw > self.range_min))
        silent |= hit & (np.abs(mount + np.where(hit, raw, 0) * np.exp(1j * angles)) < radius + OWN_BODY)
        ranges[silent] = math.nan
        origin = position + mount * cmath.rect(1, yaw)
        return Scan(self.stamp, origin, angles + yaw, ranges, self.range_min, furthest)
