"""Who plans, and when.

Of the pilots that hear each other, the one whose name comes first is the leader. It plans for all, and sends
its plan until all have it. Any other takes over when it falls silent. A pilot gives way to any that says
it leads, so one that the others cannot hear does not plan against them.
"""

import math
import zlib
from collections.abc import Callable, Collection, Mapping, Sequence

from vortex_avoidance.control.bodies import Body
from vortex_avoidance.control.roadmap.roadmap import Roadmap
from vortex_avoidance.control.roadmap.slices import Budget, Search
from vortex_avoidance.control.roadmap.standing import patience
from vortex_avoidance.control.roadmap.zones import Site
from vortex_avoidance.control.traffic.assumptions import Assumptions
from vortex_avoidance.control.traffic.destinations import Member
from vortex_avoidance.control.traffic.graph import Kind
from vortex_avoidance.control.traffic.messages import Intent, PlanId, pack_plan, unpack_plan
from vortex_avoidance.control.traffic.plan import Plan, Progress
from vortex_avoidance.control.traffic.planner import USUAL_STALLS
from vortex_avoidance.control.traffic.radio import Radio
from vortex_avoidance.control.traffic.silence import SilentFleet
from vortex_avoidance.control.traffic.sizes import FleetPlanner
from vortex_avoidance.scenario.model import Role, Scenario

# Without messages, all pilots must notice a standstill before the first of them has driven off.
REVIEW_EVERY = 0.29  # s between looks at whether the plan still serves, if no message brings news
WAIT_AFTER = 1.5  # s of searching after which the robots are told to wait at the search's starts
CROWD_WAIT_AFTER = 0.2  # s: in a crowd, a robot that has left its start stands where another is to go
PLAN_DELAY = 0.4  # s from the poses that a plan starts from until the robots have it, as a rule
USUAL_TRIES, MOST_TRIES = 100_000, 400_000  # for LaCAM: at first, and once more when nothing else moves


class Coordinator:
    """Keeps the plan in force, and every robot's progress in it, in `progress`."""

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        roadmaps: Sequence[Roadmap],
        everyone: Callable[[], Sequence[Body]],
        site: Site,
        budget: Budget,
    ) -> None:
        """`everyone` gives all other bodies, however far away."""
        robot = scenario.robots[name]
        self.progress = Progress(Plan())
        self.hears_nobody, self._site, self._budget = True, site, budget
        self._name, self._everyone, self._radio = name, everyone, Radio(name)
        self._planner = FleetPlanner(
            roadmaps, complex(*(robot.start or (0, 0))[:2]), robot.settings.rotation == "left"
        )
        self._silent = SilentFleet(scenario, self._radio.last_from)
        robots = [each for each in scenario.robots.values() if each.role is Role.COOPERATIVE]
        self._standstill = max(patience(each.settings) for each in robots)  # s, the same for every pilot
        self._plan_id, self._packed = PlanId(), b""  # only the plan's author keeps its bytes
        self._assumptions = Assumptions()  # of the last search, while this pilot is the one to plan
        self._planned_from: dict[str, complex] = {}
        self._search: Search[Plan] | None = None
        self._found: Plan | None = None
        self._tries, self._told_to_wait, self._leads = USUAL_TRIES, False, False
        self._searched_at = self._planned_at = self._reviewed_at = -math.inf

    def may_give_way(self, body: Body) -> bool:
        """Whether a body follows plans, by the scenario or by its messages."""
        return body.cooperates or self._radio.last_from(body.robot.name) is not None

    def is_narrow(self, place: complex) -> bool:
        """Whether a place is in a lane, a door or a corridor, or at the mouth of one."""
        return self._planner.is_narrow(place)

    def announce(self, now: float, own: Intent) -> bytes | None:
        """This pilot's message, if one is due."""
        done = self.progress.done.get(self._name, 0)
        intent = own._replace(plan=self._plan_id, done=done, leads=self._leads and own.active)
        return self._radio.send(now, intent, self._packed)

    def hear(self, now: float, data: bytes) -> Intent | None:
        """Take a message. The sender's intent, if the message was sound and new."""
        if (message := self._radio.receive(now, data)) is None:
            return None
        intent, reports = message.intent, [message.intent]
        if message.plan and intent.plan > self._plan_id and (plan := unpack_plan(message.plan)):
            self.progress, self._plan_id, self._packed = Progress(plan), intent.plan, b""
            reports = self._radio.peers(now)
        for peer in reports:
            if peer.plan == self._plan_id and peer.plan.serial:
                self.progress.report(peer.name, peer.done)
        if (self.hears_nobody and not intent.deaf) or (
            self._assumptions.intents and self._assumptions.is_news(intent)
        ):
            self.review_soon()
        return intent

    def review_soon(self) -> None:
        """Look at the next command whether the plan still serves."""
        self._reviewed_at = -math.inf

    def update(self, now: float, own: Intent, body: Body) -> None:
        """Follow the robots' progress, and do a slice of any planning that falls to this pilot."""
        if self.progress.done:
            strictly = (self._silent.stalls if self.hears_nobody else own.stalls) > USUAL_STALLS
            for each in (body, *(self._everyone() if self.hears_nobody else ())):
                if each.robot.name in self.progress.done and not each.lost:
                    self.progress.advance(each.robot.name, each.position, strictly)
        if self._found is not None:  # this has a command to itself, as a large plan takes a while to pack
            self._put_in_force(now, self._found)
            if self._told_to_wait:  # a plan that took so long to find is not given up for one brief stall
                self._assumptions = self._assumptions.allowing_a_stall()
            self.review_soon()
            return
        if not 0 <= now - self._reviewed_at < REVIEW_EVERY:
            self._review(now, own, body)
        if self._search:
            self._found = self._budget.advance(self._search)
            if self._found is not None:
                self._search = None
            elif (
                not self._told_to_wait
                and now - self._searched_at > self._wait_after
                and self._planner.has_starts
            ):
                self._told_to_wait = True
                self._put_in_force(now, self._planner.waiting_plan())

    @property
    def _wait_after(self) -> float:
        return CROWD_WAIT_AFTER if self._planner.is_crowded else WAIT_AFTER

    def _review(self, now: float, own: Intent, body: Body) -> None:
        """Settle who leads. The leader then looks whether its plan still serves."""
        peers, self._reviewed_at = self._radio.peers(now), now
        leader = min(
            (p for p in peers if p.leads or (p.active and p.name < self._name)),
            key=lambda p: p.name,
            default=None,
        )
        if leader or self.hears_nobody == bool(peers):
            self._search, self._found, self._assumptions, self._packed = None, None, Assumptions(), b""
        self.hears_nobody, self._leads = not peers, bool(peers) and not leader
        if leader and leader.name > self._name:  # it does not hear this pilot, so its plan leaves it out
            self.progress, self._plan_id = Progress(Plan()), PlanId()
        elif self._leads:
            overruled = not self._packed or any(peer.plan > self._plan_id for peer in peers)
            intents = {each.name: each for each in (own, *peers) if each.active}
            self._lead(now, body, intents, {peer.name for peer in peers if not peer.active}, overruled)
        elif not peers and (presumed := self._presumed(now, own, body)):
            self._lead(now, body, presumed, self._silent.idle, not self._assumptions.intents)

    def _presumed(self, now: float, own: Intent, body: Body) -> dict[str, Intent] | None:
        """The intents, when pilots without messages plan: at the start, a new task or a standstill."""
        old = self._assumptions
        is_new = self._name in old.intents and (
            old.intents[self._name].goal != own.goal
            or old.intents[self._name].obstructions != own.obstructions
            or old.closed != self._site.closed
        )
        if self._searched_at == -math.inf or is_new:
            self._silent.stalls = 0
            return self._silent.intents(own, _tracked([body, *self._everyone()]))
        if (
            self._search
            or body.still_for <= self._standstill
            or abs(now - self._planned_at) <= 2 * self._standstill
        ):
            return None
        bodies = _tracked([body, *self._everyone()])
        if not self._all_stand(self._silent.intents(own, bodies), bodies):
            return None
        self._silent.record_standstill(own, bodies, self.progress, self._planned_from)
        return self._silent.intents(own, bodies)

    def _lead(
        self, now: float, body: Body, intents: Mapping[str, Intent], resting: Collection[str], overruled: bool
    ) -> None:
        """Start a search if the plan in force is `overruled`, or was made for something else."""
        if not self._planner.may_need_plan(list(intents.values())):
            self._search, self._assumptions, self._searched_at = (
                None,
                Assumptions(intents, (), self._site.closed),
                now,
            )
            self._found = Plan() if overruled or self.progress.done else None
            return
        everyone, old = [body, *self._everyone()], self._assumptions
        bodies = _tracked(everyone)
        new = old.renewed({name: each for name, each in intents.items() if name in bodies}, everyone, resting)
        new = new._replace(closed=self._site.closed)
        if self._search:  # news waits for a short search to end, or a stream of it would allow no plan at all
            if old.intents.keys() != new.intents.keys() or (self._told_to_wait and not old.same_task(new)):
                self._start(now, new, bodies, USUAL_TRIES)
            elif self._told_to_wait:  # being stuck on the way to the search's starts is no reason for another
                self._assumptions = new
        elif overruled or not old.still_serve(new, self._planner.starving(self.progress)):
            self._start(now, new, bodies, USUAL_TRIES)
        elif self._planner.gave_up and self._tries < MOST_TRIES and self._all_stand(new.intents, bodies):
            self._start(now, new, bodies, MOST_TRIES)

    def _all_stand(self, names: Collection[str], bodies: Mapping[str, Body]) -> bool:
        return all(body.still_for > self._standstill for name, body in bodies.items() if name in names)

    def _start(self, now: float, assumptions: Assumptions, bodies: Mapping[str, Body], tries: int) -> None:
        members = []
        for name, intent in sorted(assumptions.intents.items()):
            body = bodies[name]
            position, velocity = body.position, 0j if self.hears_nobody else body.velocity
            if self._searched_at == -math.inf and (start := body.robot.start):
                listed = complex(*start[:2])  # unlike the poses, this is the same for every pilot
                position = listed if abs(listed - position) < body.radius else position
            kind = Kind(intent.clearance, self._site.rules(name, intent.clearance))
            waited = 0.0 if intent.arrived else max(now - intent.since, 0.0)
            members.append(
                Member(intent, kind, intent.goal or 0j, position, position + velocity * PLAN_DELAY, waited)
            )
        self._planned_from = {member.intent.name: member.position for member in members}
        self._assumptions, self._tries, self._searched_at, self._told_to_wait = assumptions, tries, now, False
        self._search = self._planner.plan(members, assumptions.discs, tries)

    def _put_in_force(self, now: float, plan: Plan) -> None:
        if self.hears_nobody:
            self._plan_id, self._packed = PlanId(), b""
        else:
            serial = max(self._plan_id, *(peer.plan for peer in self._radio.peers(now)), PlanId()).serial + 1
            self._plan_id, self._packed = PlanId(serial, zlib.crc32(self._name.encode())), pack_plan(plan)
        self.progress, self._found, self._planned_at = Progress(plan), None, now


def _tracked(bodies: Sequence[Body]) -> dict[str, Body]:
    """Those whose poses can be believed, by name."""
    return {body.robot.name: body for body in bodies if not body.lost}
