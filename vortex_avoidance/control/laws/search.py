"""The one search for a good command: roll out a fan of plans, add up their costs, and take the cheapest."""

import cmath
import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from vortex_avoidance.control.bodies import Body, State
from vortex_avoidance.control.braking import straight_reach
from vortex_avoidance.control.law import Situation
from vortex_avoidance.control.laws import costs, forecast
from vortex_avoidance.control.laws.forecast import Forecaster, Mover, Obstacles
from vortex_avoidance.control.laws.rollouts import (
    BACKWARDS,
    FORWARDS,
    PACES,
    Plans,
    Trip,
    follow,
    roll_out,
    slowing_at,
)
from vortex_avoidance.control.laws.vortex import behind_people, vortex
from vortex_avoidance.control.laws.weights import Weights
from vortex_avoidance.geometry.plane import Floats, Vectors, dot, unit
from vortex_avoidance.scenario.settings import Settings

HORIZON = 4.5, 1.8  # times the time to drive one width, plus times the time to reach full speed
SEARCH_EVERY, AMONG_PEOPLE = 0.24, 0.1  # s between searches, or a twentieth of the horizon if that is less
ALIGNED = 0.2  # rad within which a robot drives along the straight line to its target
CRAMPED = 0.25  # body radii of room within which a robot is right beside an obstacle
SIDE_BIAS = 0.02  # rad by which the usual side is preferred, which breaks ties

# Plans as (angle, pace, duration). The first goes straight to the target.
SHORT, MEDIUM, LONG = 0.15, 0.4, 0.9
_ANGLES = [0.0, *(side * angle for angle in (0.2, 0.45, 0.8, 1.3, 2.0, 2.7) for side in (-1, 1))]
_ROUND_PREFERRED = [
    (0.0, 1.0, 0.0),
    *product(_ANGLES, PACES, (MEDIUM, LONG)),
    *((angle, pace, SHORT) for angle, pace in [(-0.3, 1.0), (0.3, 1.0), *product([0.0], PACES)]),
    *((0.0, 0.0, duration) for duration in (SHORT, MEDIUM, LONG)),
]
# The quickest ways from where the robot is, from its nose or its tail.
_ESCAPES = [(angle, 1.0, MEDIUM) for angle in (0.0, -0.4, 0.4, -0.9, 0.9, -1.6, 1.6)]
_ESCAPES_BACKWARDS = [*_ESCAPES, *((angle, 0.5, MEDIUM) for angle in (0.0, -0.4, 0.4))]
# Changes to the last choice, which refine it from one search to the next.
_CHANGES = [(0.0, 0.0), (-0.05, 0.0), (0.05, 0.0), (-0.15, 0.0), (0.15, 0.0), (0.0, -0.15), (0.0, 0.15)]
_ROUND_LAST = [(*change, duration) for change, duration in product(_CHANGES, (SHORT, MEDIUM, LONG))]
_GROUPS = _ROUND_PREFERRED, _ESCAPES, _ESCAPES_BACKWARDS, _ROUND_LAST
ANGLE, PACE, DURATION = np.concatenate(_GROUPS).T
GROUP = np.repeat(np.arange(len(_GROUPS)), [len(group) for group in _GROUPS])


class Choice(NamedTuple):
    """The cheapest plan."""

    course: float | None  # rad; None is straight to the target
    pace: float = 1.0
    backs_from: float = FORWARDS
    because_of: str = ""  # what hinders the straight way most


def horizon_for(speed: float, settings: Settings) -> float:
    """How far ahead the search looks, in s."""
    return HORIZON[0] * 2 * settings.radius / speed + HORIZON[1] * speed / settings.max_accel


class Search:
    """Keeps its last choice, and follows it until the next search is due."""

    def __init__(self, settings: Settings, weights: Weights) -> None:
        self.choice = Choice(None)
        self.is_free = True  # whether nothing was near enough to matter
        self._settings, self._weights = settings, weights
        self._cramped = self._among_people = False
        self._forecast, self._searched_at = Forecaster(), -math.inf
        self._last: tuple[float, float, float] | None = None  # the last course, pace and `backs_from`

    def is_due(self, now: float, speed: float) -> bool:
        """Whether the last choice is too old to follow."""
        period = min(
            AMONG_PEOPLE if self._among_people else SEARCH_EVERY, horizon_for(speed, self._settings) / 20
        )
        return not 0 <= now - self._searched_at < period - 1e-3

    def forget(self) -> None:
        """Make a search due, and start it afresh."""
        self.choice, self._searched_at, self._last = Choice(None), -math.inf, None

    def choose(
        self, situation: Situation, trip: Trip, ignored: Body | None = None, least_gain: float = -math.inf
    ) -> None:
        """Search for a way along the situation's aim, or for a place to stand.

        The straight way is kept unless a plan saves `least_gain` horizons over it.
        """
        settings, own = self._settings, situation.predicted
        horizon = horizon_for(trip.speed, settings)
        bodies = [body for body in situation.to_pass if body is not ignored]
        movers, standing = self._forecast(situation, bodies, parked=trip.is_parked)
        straight = own.yaw if trip.is_parked else cmath.phase(trip.target)
        field = 1 + 0j if trip.is_parked or situation.in_lane else self._field(movers, trip, horizon)
        movers = forecast.most_pressing(movers, unit(trip.target) * trip.speed, trip.speed, horizon)
        reach = min(trip.speed * horizon, abs(trip.target) + 4 * settings.radius)
        obstacles = forecast.obstacles(situation, standing, reach, settings)
        room = obstacles.gaps(np.zeros(1, complex)).min() if obstacles.names else math.inf
        self._among_people = any(mover.is_person for mover in movers)
        self._searched_at, self._cramped = situation.now, bool(room < CRAMPED * settings.radius)

        self.is_free = field == 1 and self._is_straight_free(situation, trip, movers, obstacles, horizon)
        if self.is_free:
            self.choice, self._last = Choice(None), (straight, 1.0, BACKWARDS if own.speed < 0 else FORWARDS)
            return
        force = field * cmath.rect(1, straight + (SIDE_BIAS if settings.rotation == "left" else -SIDE_BIAS))
        plans = self._plans(own, trip, straight, cmath.phase(force))
        places, turned = roll_out(plans, own, trip, horizon, self._cramped, settings)
        cost, because_of = self._cost(situation, trip, places, turned, movers, obstacles, horizon)
        if not trip.is_parked:
            cost += horizon * costs.of_plans(plans, force, self._last, movers, self._weights)
        straight_cost = float(cost[0])
        if self._cramped and not trip.is_parked:
            within = min(settings.radius / 2, abs(trip.target) - trip.tolerance, situation.leg)
            cost += horizon * costs.cannot_set_off(plans.course, obstacles, max(within, 0.0))

        best = int(cost.argmin())
        course, pace, _, gear = (float(each[best]) for each in plans)
        self._last = course, pace, gear
        if best and straight_cost - cost[best] >= least_gain * horizon:
            self.choice = Choice(course, pace, gear, because_of)
        else:
            self.choice = Choice(None, because_of=because_of)

    def follow(self, own: State, trip: Trip) -> tuple[float, float, float]:
        """For the choice in force: its course and the turn still to make in rad, and the speed in m/s."""
        course, pace, backs_from = self.choice[:3]
        if course is None:
            course, backs_from = cmath.phase(trip.target), trip.backs_to_target_from
        error, share = follow(
            course - own.yaw, own.speed / trip.speed, slowing_at(pace, self._cramped), backs_from
        )
        return course, float(error), float(share) * pace * trip.speed

    def _field(self, movers: Sequence[Mover], trip: Trip, horizon: float) -> complex:
        """The turn from the straight line to the preferred course, as a vector of length √(1 + vortex²)."""
        settings, aim = self._settings, unit(trip.target)
        left, stop = (abs(trip.target) - trip.tolerance) / trip.speed, straight_reach(trip.speed, settings)
        swirl = vortex(aim * trip.speed, movers, left, stop, settings.rotation, self._weights)
        turn = cmath.phase(settings.kappa + settings.lambda_ * swirl / aim)
        turn += behind_people(aim * trip.speed, movers, min(left, 1.5 * horizon))
        return cmath.rect(math.hypot(1, abs(swirl)), turn)

    def _plans(self, own: State, trip: Trip, straight: float, preferred: float) -> Plans:
        last_course, last_pace, last_gear = self._last or (preferred, 1.0, FORWARDS)
        course = ANGLE + np.array([preferred, own.yaw, own.yaw + math.pi, last_course])[GROUP]
        course[0] = straight
        pace = np.minimum(np.maximum(PACE + np.array([0, 0, 0, last_pace])[GROUP], 0.0), 1.0)
        _, share = follow(course - own.yaw, own.speed / trip.speed, 0.0, trip.backs_from)
        gear = np.where(share < 0, BACKWARDS, FORWARDS)
        if math.isfinite(trip.backs_from):  # it may drive either way
            gear = np.where(GROUP > 0, np.array([FORWARDS, FORWARDS, BACKWARDS, last_gear])[GROUP], gear)
        return Plans(course, pace, DURATION, gear)

    def _is_straight_free(
        self, situation: Situation, trip: Trip, movers: Sequence[Mover], obstacles: Obstacles, horizon: float
    ) -> bool:
        """Whether the straight line to the target costs nothing, which spares most searches."""
        if not (movers or obstacles.names):
            return True
        own, direction = situation.predicted, unit(trip.target)
        if direction and dot(direction, own.velocity) < math.cos(ALIGNED) * trip.speed:
            return False
        driven = np.minimum(trip.speed * horizon * costs.ENDS[:, None], abs(trip.target))
        cost, _ = self._cost(situation, trip, direction * driven, 0 * driven, movers, obstacles, horizon)
        return bool(cost[0] < 1e-6)

    def _cost(
        self,
        situation: Situation,
        trip: Trip,
        places: Vectors,
        turned: Floats,
        movers: Sequence[Mover],
        obstacles: Obstacles,
        horizon: float,
    ) -> tuple[Floats, str]:
        """Each rollout's cost in seconds, and the name of what hinders the first one most."""
        settings, weights, because_of = self._settings, self._weights, ""
        if obstacles.names:
            gaps = obstacles.gaps(places)
            places, drives = costs.until_stopped(places, gaps.min(axis=0), trip, situation.leg)
        cost, under_way = costs.progress(places, trip, horizon)
        cost += weights.turning * (turned * under_way).sum(axis=0)
        if obstacles.names:
            cost += costs.near_obstacles(
                gaps, obstacles, drives & under_way, 2 * settings.radius, horizon, weights
            )
            because_of = obstacles.names[int(gaps[:, : drives[:, 0].sum() + 1, 0].min(axis=1).argmin())]
        robots, people = ([mover for mover in movers if mover.is_person is kind] for kind in (False, True))
        each = []
        if robots:
            stop = straight_reach(trip.speed, settings)
            each.append(costs.near_robots(places, robots, under_way, stop, horizon, weights))
        if people:
            each.append(costs.near_people(places, people, under_way, trip, horizon, weights))
        if movers:
            nearness = np.concatenate(each)
            if not because_of or nearness[:, 0].max() > cost[0] / 2:
                because_of = [*robots, *people][int(nearness[:, 0].argmax())].name
            cost += nearness.sum(axis=0)
        return cost, because_of
