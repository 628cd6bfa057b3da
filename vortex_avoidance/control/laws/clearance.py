"""`law: clearance`: a vortex field for bodies with size, and the search round its direction."""

import cmath
import math

from vortex_avoidance.control.bodies import cruise_speed, may_ram
from vortex_avoidance.control.braking import speed_to_stop_in
from vortex_avoidance.control.goal import widest_turn
from vortex_avoidance.control.heading import HeadingController, within_a_step
from vortex_avoidance.control.law import Field, Situation
from vortex_avoidance.control.laws.pursuit import Pursuit
from vortex_avoidance.control.laws.rollouts import EITHER_WAY, FORWARDS, Trip, heading_gain
from vortex_avoidance.control.laws.search import Search, horizon_for
from vortex_avoidance.control.laws.weights import Weights
from vortex_avoidance.geometry.plane import dot
from vortex_avoidance.scenario.model import Role
from vortex_avoidance.scenario.settings import Settings

BACKS_WITHIN = 10.0  # widths from its target within which a robot backs there, if that saves turning round
BACKS_OFF = EITHER_WAY + 0.8  # the heading error, in rad, from which it backs away when it has further to go
SPEED_STEP = 1.4  # times what the base can gain in a period
LEAST_SPEED_STEP = 0.035  # m/s: real bases ignore less


class Clearance:
    """Drives the search's cheapest plan. The `repulsion` is what turns the attraction onto its course."""

    needs_route = uses_predicted_heading = brakes_for_goal = runs_at_rest = keeps_clear = True

    def __init__(self, settings: Settings, weights: Weights | None = None) -> None:
        self._settings, self._speed = settings, cruise_speed(settings)
        self._search = Search(settings, weights or Weights())
        self._pursuit, self._heading = Pursuit(settings), HeadingController()
        self._flight: complex | None = None  # the direction in which it flees from a pursuer
        self._had_aim = False
        self._asked, self._asked_at = 0.0, -math.inf  # the last speed, and its time
        self.top_speed, self.kp = self._speed, heading_gain(settings)
        self.sight = 32 * settings.radius + 4 * self._speed**2 / settings.max_accel
        self.wall_sight = self._speed * horizon_for(self._speed, settings) / 2

    def __call__(self, situation: Situation) -> Field:
        settings, search, own = self._settings, self._search, situation.predicted
        if self._had_aim != bool(situation.aim):
            self._had_aim = bool(situation.aim)
            search.forget()
        if search.is_due(situation.now, self._speed):
            self._choose(situation)
        choice = search.choice
        if not situation.aim and (choice.course is None or not choice.pace):
            return Field(0j, 0j, 0.0)

        course, error, speed = search.follow(own, self._trip(situation))
        direction, backwards = cmath.rect(1, course), math.copysign(1, speed) < 0
        self._asked = math.copysign(min(abs(speed), self._top_speed(situation, direction, backwards)), speed)
        self._asked_at = situation.now
        omega = within_a_step(self._heading(situation.now, error, self.kp, settings), own.turn_rate, settings)
        attraction = settings.kappa * situation.aim
        repulsion = (
            0j if choice.course is None and not self._flight else settings.kappa * direction - attraction
        )
        return Field(attraction, repulsion, self._asked, backwards, omega, self._why_yielding(situation))

    def will_search(self, now: float) -> bool:
        """Whether the next call is likely to search."""
        return self._had_aim and self._search.is_due(now, self._speed)

    def _choose(self, situation: Situation) -> None:
        self._flight = self._pursuit.direction(situation)
        strangers = (body for body in situation.neighbours if body.robot.role is Role.EXTERNAL)
        if situation.aim or any(body.velocity for body in strangers):
            # A pursuer turns as we turn, so its present course says nothing.
            pursuer = self._pursuit.pursuer if situation.aim else None
            self._search.choose(situation, self._trip(situation), ignored=pursuer)
        else:
            self._search.forget()

    def _trip(self, situation: Situation) -> Trip:
        settings, own, speed = self._settings, situation.predicted, self._speed
        target = (self._flight or situation.aim) * max(min(situation.remaining, 1e3), 1e-6)
        # A robot that flees backwards has no time to stop and turn round, however far it has to go.
        backs_there = abs(target) < BACKS_WITHIN * 2 * settings.radius
        backs_there |= self._pursuit.pursuer is not None and own.speed < -speed / 2
        gears = (EITHER_WAY, EITHER_WAY) if backs_there else (BACKS_OFF, FORWARDS)
        reverses = settings.reverse and (situation.scan is None or situation.scan.sees_all_round)
        return Trip(target, situation.tolerance, speed, *(gears if reverses else (FORWARDS, FORWARDS)))

    def _top_speed(self, situation: Situation, direction: complex, backwards: bool) -> float:
        """The most to ask for, in m/s: a ramp, which claims little of a gap, and less near the end."""
        settings, own, sign = self._settings, situation.predicted, -1 if backwards else 1
        # On free floor the ramp does not wait for a base that is slow to answer.
        goes_on = self._search.is_free and situation.now - self._asked_at < 2 / settings.rate
        top = max(sign * own.speed, sign * self._asked * goes_on, 0.0)
        top += max(SPEED_STEP * settings.max_accel / settings.rate, LEAST_SPEED_STEP)
        flees = self._flight or self._pursuit.is_close_behind(own)
        if dot(direction, situation.aim) > 0 and not flees:
            to_end = speed_to_stop_in(
                situation.remaining + situation.tolerance / 2, 1 / settings.rate, settings
            )
            widest = widest_turn(situation, cmath.rect(1, own.yaw), situation.remaining)
            top = min(top, to_end, 0.6 * settings.max_turn_rate * widest)  # or it would circle the end
        return top

    def _why_yielding(self, situation: Situation) -> str:
        course, pace, *_, name = self._search.choice
        if not situation.aim:
            return "getting out of the way"
        waits = course is not None and pace * math.cos(course - cmath.phase(situation.aim)) < 0.5
        for_person = waits and any(
            body.robot.name == name and may_ram(body.robot) and abs(body.velocity) > 0.1 * self._speed
            for body in situation.neighbours
        )
        return f"waiting for {name} to pass" if for_person else ""
