"""Plans, the controller that drives them, and where each takes a base with the robot's limits."""

import math
from typing import Any, NamedTuple

import numpy as np

from vortex_avoidance.control.bodies import State
from vortex_avoidance.control.heading import quick_gain
from vortex_avoidance.geometry.plane import Floats, Vectors
from vortex_avoidance.scenario.settings import Settings

SHARES = (np.arange(11) / 10) ** 1.4  # of the horizon at which the steps begin and end: short ones first
GENTLE = 0.45  # of the highest heading gain: a gentle turn takes less room from the guard
# By pace: the share of its speed that a plan gives up for a quarter turn. Slow ones turn on the spot.
PACES, SLOWING = (0.35, 0.7, 1.0), (8.0, 1.5, 0.25)
CRAMPED_SLOWING = 20.0  # right beside an obstacle, the guard leaves no room to drive into a turn
CREEPING = 0.3  # a lower share becomes zero, since a robot that creeps may be left no room to turn
KEEPS_GEAR = 0.6  # rad by which a robot at full speed would rather turn than change its direction of travel
FORWARDS, EITHER_WAY, BACKWARDS = math.inf, math.pi / 2, -math.inf  # the heading error from which it backs


class Plans(NamedTuple):
    """Drive a `course` (rad) at a share `pace` of the speed for `duration` horizons, then to the target."""

    course: Floats
    pace: Floats
    duration: Floats
    backs_from: Floats  # FORWARDS or BACKWARDS, along the course


class Trip(NamedTuple):
    """What all plans share. The target is relative to the robot."""

    target: complex
    tolerance: float  # m
    speed: float  # m/s
    backs_from: float  # the heading error, in rad, from which the robot backs along a course
    backs_to_target_from: float

    @property
    def is_parked(self) -> bool:
        """Whether the robot has nowhere to go, and only makes way."""
        return not self.target


class Rollouts(NamedTuple):
    """Arrays with a row for each step and a column for each plan."""

    places: Vectors  # at the end of the step, relative to the robot
    turned: Floats  # rad during the step, to either side


def heading_gain(settings: Settings) -> float:
    """K_p in 1/s."""
    return GENTLE * quick_gain(settings) if settings.kp is None else settings.kp


def slowing_at(pace: Any, cramped: bool) -> Any:
    """The `slowing` of `follow` for a pace, or an array of them."""
    return CRAMPED_SLOWING if cramped else np.interp(pace, PACES, SLOWING)


def follow(error: Any, pace_now: Any, slowing: Any, backs_from: Any) -> tuple[Any, Any]:
    """The turn still to make in rad, and the signed share of its speed that a robot then drives at.

    `error` is the course minus the heading, and `pace_now` the present forward speed over the full one.
    Each may be a number or an array.
    """
    error = (error + math.pi) % math.tau - math.pi
    backwards = abs(error) > backs_from + KEEPS_GEAR * pace_now
    error = error - np.copysign(math.pi, error) * backwards
    share = 1 - slowing * (1 - np.cos(error))
    return error, np.copysign(share * (share > CREEPING), 0.5 - backwards)


def roll_out(
    plans: Plans, own: State, trip: Trip, horizon: float, cramped: bool, settings: Settings
) -> Rollouts:
    """Drive every plan at once, from the state in which the next command finds the base."""
    count, steps = len(plans.course), np.diff(SHARES) * horizon
    on_course = SHARES[:-1, None] < plans.duration
    slowing = np.where(on_course, slowing_at(plans.pace, cramped), SLOWING[-1])
    backs_from = np.where(on_course, plans.backs_from, trip.backs_to_target_from)
    gains = (1 - np.exp(-heading_gain(settings) * steps)) / steps  # the same decay, however long the step
    planned, accel = plans.pace * trip.speed, settings.max_accel
    place, yaw = np.zeros(count, complex), np.full(count, own.yaw)
    speed, rate = np.full(count, own.speed), np.full(count, own.turn_rate)
    places, turned = np.empty((len(steps), count), complex), np.empty((len(steps), count))
    for k, (step, gain) in enumerate(zip(steps.tolist(), gains.tolist())):
        way = trip.target - place
        course = np.where(on_course[k], plans.course, np.arctan2(way.imag, way.real))
        to_target = _clip((np.abs(way) - trip.tolerance / 2) / step, 0.0, trip.speed)
        error, share = follow(course - yaw, speed / trip.speed, slowing[k], backs_from[k])
        most, wanted = settings.max_turn_accel * step, error * gain
        rate = _clip(_clip(wanted, rate - most, rate + most), -settings.max_turn_rate, settings.max_turn_rate)
        change = _clip(
            share * np.where(on_course[k], planned, to_target) - speed, -accel * step, accel * step
        )
        speed = speed + change
        turned[k] = turn = rate * step
        driven = speed * step - change * np.abs(change) / (2 * accel)
        places[k] = place = place + driven * np.exp(1j * (yaw + turn / 2))
        yaw = yaw + turn
    return Rollouts(places, np.abs(turned))


def _clip(values: Floats, low: Any, high: Any) -> Floats:
    """`np.clip`, which is several times slower on short arrays."""
    return np.minimum(np.maximum(values, low), high)
