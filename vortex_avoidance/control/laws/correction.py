"""Steers a command that is on a collision course round what is in its way, by the search.

The guard only brakes. A law or a controller that sees nothing would then push against an obstacle for ever.
"""

import cmath
import math

from vortex_avoidance.control.bodies import cruise_speed
from vortex_avoidance.control.braking import keep_distance, straight_reach
from vortex_avoidance.control.command import Override, Verdict
from vortex_avoidance.control.heading import turn_towards, within_a_step
from vortex_avoidance.control.law import Situation
from vortex_avoidance.control.laws import costs, forecast
from vortex_avoidance.control.laws.rollouts import BACKWARDS, FORWARDS, Trip
from vortex_avoidance.control.laws.search import Search, horizon_for
from vortex_avoidance.control.laws.weights import Weights
from vortex_avoidance.geometry.plane import nearest_on_segment, wrap
from vortex_avoidance.scenario.settings import Settings

INTENT_TIME = 0.45  # s: a command means the heading that it would reach in this time
LEAD = 3.0  # body radii, on top of the stopping distance, at which a collision course is left
NEAR = 5.0  # body radii of clearance beyond which nothing is steered round
LOOKS = (0.02, 0.1, 0.25, 0.5, 0.75, 1.0)  # shares of the lead at which obstacles are looked for
WORTH = 0.1  # horizons that a detour must save; a wall that is met head-on has none that does
ROOM = 0.4  # body radii of clearance within which a course counts as a collision course
# The wanted course counts for more than the vortex does. It moves as the robot turns, so a detour is kept to.
# Other robots weigh more, and get more room earlier, as they may be just as blind.
WEIGHTS = Weights(vortex=0.3, switching=0.1, obstacle=0.8, robot=60.0, robot_room=0.4, robot_foresight=0.3)
NEW_COURSE = 0.5  # rad by which the wanted course must change to be searched for at once


class Correction:
    """Passes a command on untouched while its course is free. It never adds speed or changes its sign."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._search = Search(settings, WEIGHTS)
        self._speed = 0.0  # m/s: the most that was asked for during the detour under way, if there is one
        self._wanted = 0.0, FORWARDS  # the course in rad, and the gear, for which it was searched

    def __call__(self, situation: Situation, v: float, omega: float, phi_des: float) -> Verdict:
        """`phi_des` is the direction that a law's force points in, or NaN for bare speeds."""
        settings, search, own = self._settings, self._search, situation.predicted
        intent = own.yaw + omega * INTENT_TIME + math.pi * (v < 0)
        speed = max(abs(v), self._speed)
        if not (name := self._in_the_way(situation, intent, speed) if v else ""):
            self._speed = 0.0
            search.forget()
            return Verdict(v, omega)

        wanted = intent if math.isnan(phi_des) else phi_des
        gear, speed = BACKWARDS if v < 0 else FORWARDS, max(speed, cruise_speed(settings) / 2)
        far = speed * horizon_for(speed, settings) * 2
        length = min(situation.remaining, far) if situation.aim else far
        trip = Trip(cmath.rect(max(length, 1e-6), wanted), situation.tolerance, speed, gear, gear)
        if gear != self._wanted[1]:
            search.forget()
        if search.is_due(situation.now, speed) or abs(wrap(wanted - self._wanted[0])) > NEW_COURSE:
            self._wanted = wanted, gear
            meets_wall = name == forecast.FIXED and not (situation.aim or self._speed)
            search.choose(situation, trip, least_gain=WORTH if meets_wall else -math.inf)
        self._speed = 0.0 if search.choice.course is None else speed
        if search.choice.course is None and math.isnan(phi_des):
            return Verdict(v, omega)
        _, error, planned = search.follow(own, trip)
        turn_rate = within_a_step(turn_towards(error, settings), own.turn_rate, settings)
        speed = math.copysign(min(abs(planned), abs(v)), v)
        return Verdict(speed, turn_rate, Override.STEERED, f"steering round {name}")

    def will_search(self, now: float) -> bool:
        """Whether the next call is likely to search."""
        return self._speed > 0 and self._search.is_due(now, self._speed)

    def _in_the_way(self, situation: Situation, course: float, speed: float) -> str:
        """What the robot would soon be stopped by on this course, or ""."""
        settings, here = self._settings, situation.predicted.position
        near = NEAR * settings.radius
        # A detour ends only when the course is free for longer than it took to begin, or it would dither.
        lead = min(LEAD * settings.radius + straight_reach(speed, settings), near) * (2 if self._speed else 1)
        if situation.aim:
            lead = min(lead, situation.leg, situation.remaining - situation.tolerance / 2)
        way, time = cmath.rect(max(lead, 0.0), course), lead / max(speed, cruise_speed(settings))
        keep = keep_distance(situation.own, settings)
        for body in situation.to_pass:
            offset, width = body.ahead - here, keep + costs.SPARE + body.radius + body.doubt
            if abs(offset) - width < near:
                miss = abs(nearest_on_segment(0j, offset, offset + body.velocity * time - way))
                if miss < min(width + ROOM * settings.radius, abs(offset)):
                    return body.robot.name
        # A route may have to pass close to a wall.
        room = costs.SPARE if situation.aim and not self._speed else ROOM * settings.radius
        for start, end, radius in situation.walls.rows():
            distance = abs(nearest_on_segment(here, start, end) - here)
            least = min(keep + radius, distance) + room  # where it is too near, only nearer still counts
            places = (here + way * share for share in LOOKS) if distance - lead < least else ()
            if any(abs(nearest_on_segment(place, start, end) - place) < least for place in places):
                return forecast.FIXED
        return ""
