"""What the search expects of its surroundings: who will move where, and what will stay.

Places are relative to the robot's predicted position.
"""

import cmath
import heapq
import math
from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from vortex_avoidance.control.bodies import Body, cruise_speed, may_ram
from vortex_avoidance.control.braking import keep_distance
from vortex_avoidance.control.law import Situation
from vortex_avoidance.geometry.plane import (
    TINY,
    Floats,
    Vectors,
    dot,
    nearest_on_segment,
    offsets_to_segments,
    unit,
)
from vortex_avoidance.scenario.settings import Settings

MOST_MOVERS, MOST_OBSTACLES = 14, 24  # that are weighed; the guard minds all
MOVING = 0.03  # m/s: the least speed that is not noise
LINGERING, PAUSING = 30.0, 5.0  # s for which a person who stands is expected to walk on: at most, at least
TURN_AHEAD = 0.35  # s of a robot's present turn that are added to its course
USUAL_PACE, MOST_ACCEL = 1.1, 2.0  # m/s that a person speeds up to, and the most m/s² that is believed
KEEPS_SPEEDING, KEEPS_TURNING = 0.8, 0.25  # s for which a person's change of speed, and of course, goes on
SPANS = 0.15, 0.45  # s over which a velocity is a mean: with motion capture, and the most that is allowed for
FIXED = "an obstacle"  # the name of a wall, or of a standing thing that a scan shows


class Mover(NamedTuple):
    """A body whose velocity goes over from `velocity` to `wanted`, and which stops after `lasts` seconds."""

    name: str
    place: complex
    velocity: complex
    wanted: complex
    lasts: float
    width: float  # m: its radius plus the robot's
    is_person: bool  # or any other body that will neither swerve nor brake
    velocity_error: float  # m/s by which the velocity may be further off than motion capture would have it


class Obstacles(NamedTuple):
    """Walls and standing bodies as segments, which the robot's centre stays `keep` metres from."""

    names: Sequence[str]
    start: Vectors
    span: Vectors
    keep: Floats
    is_person: Floats

    def gaps(self, places: Vectors) -> Floats:
        """The room in m that is left at places of any shape, with a new first axis for the obstacles."""
        column = (-1,) + (1,) * places.ndim
        start, span = self.start.reshape(column), self.span.reshape(column)
        x, y = places.real - start.real, places.imag - start.imag
        if self.span.any():
            inverse = span / (dot(span, span) + TINY)
            along = np.minimum(np.maximum(x * inverse.real + y * inverse.imag, 0.0), 1.0)
            x, y = x - along * span.real, y - along * span.imag
        return np.sqrt(x * x + y * y) - self.keep.reshape(column)


class Forecaster:
    """Remembers people's velocities over two searches, which shows who turns, stops or sets off."""

    def __init__(self) -> None:
        self._earlier: deque[tuple[float, dict[str, complex]]] = deque([(-math.inf, {})], maxlen=2)

    def __call__(
        self, situation: Situation, bodies: Iterable[Body], parked: bool
    ) -> tuple[list[Mover], list[Body]]:
        """The bodies that are expected to move, and those that are expected to stand.

        A robot that is `parked` makes way only for those who will not go round it.
        """
        then, before = self._earlier[0]
        elapsed = situation.now - then
        velocities: dict[str, complex] = {}
        self._earlier.append((situation.now, velocities))
        movers, standing = [], []
        for body in bodies:
            if _stands(body, situation) or (parked and not may_ram(body.robot)):
                standing.append(body)
                continue
            name, velocity, is_person = body.robot.name, body.velocity, may_ram(body.robot)
            wanted, lasts = velocity, math.inf
            if is_person:
                velocities[name] = velocity
                if name in before and 0.1 < elapsed < 0.5:
                    velocity, wanted = _walking_on(body, (velocity - before[name]) / elapsed)
            elif body.robot.goal:
                velocity, wanted, lasts = _towards_goal(body)
            width = situation.own.radius + situation.own.doubt + body.radius
            place = body.ahead - situation.predicted.position
            movers.append(
                Mover(name, place, velocity, wanted, lasts, width, is_person, _velocity_error(body))
            )
        return movers, standing


def most_pressing(movers: Iterable[Mover], velocity: complex, speed: float, horizon: float) -> list[Mover]:
    """Those that are nearest now or soon, for a robot that will go at about this velocity."""

    def distance(mover: Mover) -> float:
        soon = mover.place + (mover.velocity - velocity / 2) * horizon / 2
        return abs(mover.place) + 2 * abs(nearest_on_segment(0j, mover.place, soon))

    within = [m for m in movers if abs(m.place) - 3 * m.width < (speed + abs(m.wanted)) * horizon]
    return within if len(within) <= MOST_MOVERS else heapq.nsmallest(MOST_MOVERS, within, key=distance)


def obstacles(situation: Situation, standing: Sequence[Body], within: float, settings: Settings) -> Obstacles:
    """What stands less than `within` metres from the rim. Where it is too near, only nearer still counts."""
    here, walls = situation.predicted.position, situation.walls
    discs = [(b.position, b.radius + b.doubt, may_ram(b.robot)) for b in standing]
    centres, radii, persons = np.array(discs, complex).reshape(-1, 3).T
    start = np.concatenate([centres, walls.start]) - here
    span = np.concatenate([0 * centres, walls.end - walls.start])
    keep = np.concatenate([radii.real, walls.radius]) + keep_distance(situation.own, settings)
    nearest = offsets_to_segments(0j, start, start + span)
    distance = np.abs(nearest)
    chosen = np.flatnonzero(distance - keep < within)
    if len(chosen) > MOST_OBSTACLES:  # the nearest in each direction hides the rest
        chosen = chosen[np.argsort((keep - distance)[chosen], kind="stable")]
        sectors = np.floor(np.angle(nearest[chosen]) * (MOST_OBSTACLES / cmath.tau))
        chosen = np.array(list(dict(zip(sectors.tolist(), chosen.tolist())).values()))
    names = [standing[k].robot.name if k < len(discs) else FIXED for k in chosen.tolist()]
    is_person = np.concatenate([persons.real, np.zeros(len(walls.start))])
    return Obstacles(
        names, start[chosen], span[chosen], np.minimum(keep, distance)[chosen], is_person[chosen]
    )


def _stands(body: Body, situation: Situation) -> bool:
    if body.lost:
        return not body.velocity
    if may_ram(body.robot):
        # The room of a person who stands gives way sooner where the robot would otherwise not get by.
        lingers = PAUSING if situation.in_lane or situation.has_stalled else LINGERING
        return abs(body.velocity) < 2 * MOVING and (not situation.aim or body.still_for >= lingers)
    idle = body.at_goal or (body.robot.goal is None and abs(body.velocity) < MOVING)
    return idle or body.still_for > 1 + body.radius / cruise_speed(body.robot.settings)


def _velocity_error(body: Body) -> float:
    """a · Δspan / 2, as a mean trails by half its span. A lidar or a noisy pose needs a longer one."""
    usual, longest = SPANS
    return MOST_ACCEL * (min(max(body.span, usual), longest) - usual) / 2


def _walking_on(body: Body, accel: complex) -> tuple[complex, complex]:
    """A person's velocity now, and the one that it tends to: one who slows will stop, and not walk back."""
    speed, course = abs(body.velocity), unit(body.velocity) or 1
    change = unit(accel) * min(abs(accel), MOST_ACCEL) / course  # along the course, and to its left
    wanted = min(max(speed + change.real * KEEPS_SPEEDING, 0.0), max(speed, USUAL_PACE))
    now = body.velocity + change * course * body.span / 2
    return now, complex(wanted, change.imag * KEEPS_TURNING) * course


def _towards_goal(body: Body) -> tuple[complex, complex, float]:
    """A robot's velocity with some of its turn, the velocity that it wants, and the s until it stops."""
    settings, way = body.robot.settings, body.goal - body.position
    speed, velocity = cruise_speed(settings), body.velocity * cmath.rect(1, TURN_AHEAD * body.turn_rate)
    if abs(velocity) > speed / 2 and dot(velocity, way) < 0:  # it is on a detour, or its goal has changed
        return velocity, velocity, math.inf
    lasts = (abs(way) - settings.goal_tolerance) / speed + speed / (2 * settings.max_accel)
    return velocity, unit(way) * speed, lasts
