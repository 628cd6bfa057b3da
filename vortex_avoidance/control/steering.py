"""The law's step: from where to aim to the speeds that the robot would like, before the guard sees them."""

import cmath
import math
from typing import NamedTuple

from vortex_avoidance.control.bodies import Surroundings
from vortex_avoidance.control.command import Override, Verdict
from vortex_avoidance.control.goal import bring_in
from vortex_avoidance.control.heading import HeadingController
from vortex_avoidance.control.law import Field, Law, Needs, Situation
from vortex_avoidance.control.laws.clearance import Clearance
from vortex_avoidance.control.laws.correction import Correction
from vortex_avoidance.control.navigation.aim import Aim
from vortex_avoidance.geometry.plane import clip
from vortex_avoidance.scenario.settings import Settings

SEARCH_WORK = 3000
NO_FORCE = Field(0j, 0j, 0.0)


class Proposal(NamedTuple):
    """A law's field, the direction of its force in rad, and the speeds that follow."""

    field: Field = NO_FORCE
    phi_des: float = math.nan
    v: float = 0.0
    omega: float = 0.0
    wanted: Verdict | None = None  # (v, ω) with any help to stop or to get round something; None to stand


def situation_of(now: float, around: Surroundings, aim: Aim) -> Situation:
    """What a law is told."""
    own, predicted, neighbours, walls, scan, _ = around
    leg = abs(aim.way[0] - predicted.position) if aim.way else math.inf
    way = aim.direction, aim.remaining, aim.tolerance
    traffic = aim.in_lane, aim.barred_by
    return Situation(now, own, predicted, *way, neighbours, walls, *traffic, leg, aim.has_stalled, scan)


class Steering:
    """Runs a law, with what it needs, and turns its force into (v, ω)."""

    def __init__(self, law: Law, settings: Settings, steers_round: bool) -> None:
        """With `steers_round`, a guarded law that does not keep clear by itself is steered round things."""
        self.needs = Needs.of(law)
        self.top_speed = min(self.needs.top_speed, settings.max_speed)
        self._law, self._settings = law, settings
        self._kp = self.needs.kp if settings.kp is None else settings.kp
        self._heading = HeadingController()
        self._is_helped = settings.guard and not self.needs.keeps_clear
        self._correction = Correction(settings) if self._is_helped and steers_round else None

    def __call__(self, now: float, around: Surroundings, aim: Aim) -> Proposal:
        """The speeds are within the robot's limits."""
        settings, needs, own, predicted = self._settings, self.needs, around.own, around.predicted
        situation = situation_of(now, around, aim)
        field = self._law(situation) if aim.direction or needs.runs_at_rest else NO_FORCE
        force = field.attraction + field.repulsion
        moves = force or (field.turn_rate is not None and (field.speed or field.turn_rate))
        if not moves and (field.yielding or not aim.direction):
            self.pause()
            return Proposal(field)

        phi_des = cmath.phase(force) if force else own.yaw
        v = clip(settings.speed if field.speed is None else field.speed, self.top_speed)
        if field.turn_rate is None:
            yaw = predicted.yaw if needs.uses_predicted_heading else own.yaw
            omega = self._heading(now, phi_des - yaw + math.pi * field.tail_first, self._kp, settings)
        else:
            phi_des, omega = phi_des if force else math.nan, clip(field.turn_rate, settings.max_turn_rate)
        return Proposal(field, phi_des, v, omega, self._helped(situation, v, omega, phi_des))

    def work_due(self, now: float) -> int:
        """What a search for a direction is expected to take of this command's budget."""
        searcher = self._law if isinstance(self._law, Clearance) else self._correction
        return SEARCH_WORK if searcher and searcher.will_search(now) else 0

    def pause(self) -> None:
        """Note that the robot stands."""
        self._heading.reset()

    def _helped(self, situation: Situation, v: float, omega: float, phi_des: float) -> Verdict:
        """No help adds speed, so a law that says stop is obeyed."""
        wanted = Verdict(v, omega)
        if v < 0 and not self._settings.reverse:
            return Verdict(0.0, omega, Override.BRAKED, "it may not reverse")
        if self._is_helped and situation.aim and (situation.in_lane or not self.needs.brakes_for_goal):
            wanted = bring_in(situation, v, omega, self._settings)
        if self._correction:
            wanted = wanted.then(self._correction(situation, wanted.v, wanted.omega, phi_des))
        return wanted
