"""What a rollout costs, in seconds lost. Arrays have a row for each step and a column for each plan."""

import cmath
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vortex_avoidance.control.laws.forecast import Mover, Obstacles
from vortex_avoidance.control.laws.rollouts import PACES, SHARES, Plans, Trip
from vortex_avoidance.control.laws.weights import Weights
from vortex_avoidance.geometry.plane import TINY, Floats, Vectors, dot, unit

Mask = NDArray[np.bool_]

ENDS, STEPS = SHARES[1:], np.diff(SHARES)  # of each step, in horizons
SETTLING = 0.25  # horizons in which a robot's velocity is expected to become the one that it wants
GRAZING = 0.3  # the cost of the first depth into a room, so that a graze is not free
WALKERS_SETTLING = 0.4  # s: the same for a person
FORESEEABLE = 1.0  # s: the most foresight that is worth having of people, however slow the robot
AT_GOAL = 0.1  # the share of its weight that a person keeps after the plan has arrived
WAVERING, SPARE = 0.06, 0.003  # the guard needs a course that leads away by these rad, or these m to spare
FIRST_LOOKS = np.array([0.1, 0.25, 0.5, 1.0])  # shares of the first stretch at which that is checked
OBSTACLE_ROOM = 0.15  # widths
STANDING_ROOM = 0.3  # m to leave round a person where either of the two is expected to stay


def until_stopped(places: Vectors, gaps: Floats, trip: Trip, leg: float) -> tuple[Vectors, Mask]:
    """The places if the guard stops each plan before its first obstacle, and whether it still drives.

    The route is trusted from `leg` metres on, since it turns there and the plan does not.
    """
    drives = np.logical_and.accumulate(~_is_too_near(places, gaps) | (dot(unit(trip.target), places) > leg))
    last = drives.sum(axis=0)
    stops = np.where(last > 0, places[last - 1, np.arange(len(last))], 0j)
    return np.where(drives, places, stops), drives


def cannot_set_off(courses: Floats, obstacles: Obstacles, within: float) -> Mask:
    """Whether the guard would stop the robot within so many metres on each course. Steps can miss a graze."""
    places = within * FIRST_LOOKS[:, None] * np.exp(1j * courses)
    return np.logical_or.reduce(_is_too_near(places, obstacles.gaps(places).min(axis=0)))


def progress(places: Vectors, trip: Trip, horizon: float) -> tuple[Floats, Mask]:
    """The time lost on the way to the target, Σ (Δt − progress / speed), and the steps before arrival."""
    left = np.maximum(np.abs(trip.target - places) - trip.tolerance, 0.0)
    before = np.empty_like(left)
    before[0], before[1:] = max(abs(trip.target) - trip.tolerance, 0.0), left[:-1]
    lost = horizon * STEPS[:, None] - (before - left) / trip.speed
    return (lost * (left > 0)).sum(axis=0), before > 0


def of_plans(
    plans: Plans, force: complex, last: Sequence[float] | None, movers: Sequence[Mover], weights: Weights
) -> Floats:
    """In horizons: leaving the course of the `force`, slowing, and changing the `last` course and pace.

    The first is weight · |force|² (1 − cos error), with the attraction as the unit of force. So many robots
    that meet all keep to their roundabout, and none cuts across it.
    """
    cost = weights.vortex * abs(force) ** 2 * (1 - np.cos(plans.course - cmath.phase(force)))
    cost += weights.slowing * (1 - plans.pace)
    if last:
        change = plans.pace * np.exp(1j * plans.course) - last[1] * np.exp(1j * last[0])
        cost += weights.switching * np.abs(change)
    # Where nothing moves, waiting changes nothing. It may seem to, as the later steps can miss a graze.
    return cost if movers else np.where(plans.pace < PACES[0], np.inf, cost)


def near_obstacles(
    gaps: Floats, obstacles: Obstacles, counts: Mask, width: float, horizon: float, weights: Weights
) -> Floats:
    """weight · ∫ d² dt, where d is the share of the room to the nearest obstacle that is used up.

    The weight is below 1, so a narrow way is always better than none.
    """
    room = np.where(obstacles.is_person, STANDING_ROOM, OBSTACLE_ROOM * width)
    used = np.minimum(np.maximum(1 - (gaps / room[:, None, None]).min(axis=0), 0.0), 1.0)
    return (weights.obstacle * horizon * STEPS) @ (used * used * counts)


def near_robots(
    places: Vectors, robots: Sequence[Mover], counts: Mask, stop: float, horizon: float, weights: Weights
) -> Floats:
    """For each robot and plan, ∫ weight(t) · d (d + GRAZING) dt, at a depth of d widths in that robot's room.

    `stop` is our own stopping distance, which the guard keeps free.
    """
    x, y, width = _offsets(places, robots, horizon * ENDS, SETTLING * horizon)
    depth = np.maximum(width + weights.robot_room * (width + stop) - np.sqrt(x * x + y * y), 0.0) / width
    weight = weights.robot / (1 + ENDS / weights.robot_foresight) ** 2
    return (weight * horizon * STEPS) @ (depth * (depth + GRAZING) * counts)


def near_people(
    places: Vectors, people: Sequence[Mover], under_way: Mask, trip: Trip, horizon: float, weights: Weights
) -> Floats:
    """For each person and plan, ∫ weight · exp(−t / foresight) · d² dt, with the share d of their room used.

    The room grows with the time ahead, as the person may turn, stop or set off, and faster if their velocity
    is unsure. It weighs more while the robot drives towards the person. At its goal a robot makes way only
    for those who head for it.
    """
    times, steps = horizon * ENDS, horizon * STEPS
    x, y, width = _offsets(places, people, times, WALKERS_SETTLING)
    distance = np.sqrt(x * x + y * y)
    travels = under_way & (not trip.is_parked)
    growth = weights.doubt + np.array([person.velocity_error for person in people])[:, None, None]
    room = np.where(travels, weights.person_room + growth * times[:, None], STANDING_ROOM)
    used = np.maximum(1 - (distance - width) / room, 0.0)
    pace = np.diff(places, axis=0, prepend=0j) / (trip.speed * steps[:, None])
    towards = np.maximum(-(x * pace.real + y * pace.imag), 0.0) / (distance + TINY)
    weight = weights.person * np.exp(-times / min(weights.person_foresight * horizon, FORESEEABLE)) * steps
    share = np.where(under_way | trip.is_parked, 1.0, AT_GOAL)
    return weight @ (used * used * (1 + weights.driving_into * towards) * share)


def _is_too_near(places: Vectors, gaps: Floats) -> Mask:
    return gaps < np.minimum(WAVERING * np.abs(places), SPARE) - 1e-9


def _offsets(
    places: Vectors, movers: Sequence[Mover], times: Floats, settling: float
) -> tuple[Floats, Floats, Floats]:
    """x and y from each mover to the places, and the width, on a new first axis for the movers.

    A mover's velocity becomes the wanted one with the time constant `settling`, in s.
    """
    place, velocity, wanted, lasts, width = np.array([mover[1:6] for mover in movers], complex).T[:, :, None]
    moved = np.minimum(times, lasts.real)
    centre = (place + wanted * moved + (velocity - wanted) * settling * (1 - np.exp(-moved / settling)))[
        :, :, None
    ]
    return places.real - centre.real, places.imag - centre.imag, width.real[:, :, None]
