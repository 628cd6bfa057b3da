"""What a plan was made for, and whether that has changed."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from vortex_avoidance.control.bodies import Body
from vortex_avoidance.control.roadmap.standing import Disc, stands
from vortex_avoidance.control.traffic.messages import Intent

OBSTRUCTION_RADIUS = 0.04  # m: more than a remembered point's, so every move that the point hinders is shut


def share_a_goal(a: Intent, b: Intent) -> bool:
    """Whether two robots cannot both be at their goals."""
    if a.goal is None or b.goal is None:
        return False
    return abs(a.goal - b.goal) + 0.8 * (a.tolerance + b.tolerance) < a.clearance + b.clearance


class Assumptions(NamedTuple):
    """The robots that take part, the bodies to plan round, and the zones that are closed."""

    intents: Mapping[str, Intent] = {}
    discs: Sequence[Disc] = ()
    closed: Sequence[str] = ()

    def renewed(
        self, intents: Mapping[str, Intent], bodies: Sequence[Body], resting: Collection[str]
    ) -> "Assumptions":
        """The assumptions now. The `resting` robots are known to stand, however briefly they have done so."""
        discs = []
        for body in sorted(bodies, key=lambda body: (body.robot.name, body.position.real)):
            if body.robot.name not in intents and (body.robot.name in resting or stands(body)):
                new = Disc.of(body)
                discs.append(next((old for old in self.discs if old.is_about(new)), new))
        for name in sorted(intents):
            discs += [Disc(place, OBSTRUCTION_RADIUS) for place in intents[name].obstructions]
        return Assumptions(intents, tuple(discs))

    def allowing_a_stall(self) -> "Assumptions":
        """The same, but it is no news if a robot is stuck once more."""
        intents = {name: each._replace(stalls=each.stalls + 1) for name, each in self.intents.items()}
        return self._replace(intents=intents)

    def is_news(self, intent: Intent) -> bool:
        """Whether a robot has joined or left, has a new goal, or has been stuck again."""
        if (old := self.intents.get(intent.name)) is None:
            return intent.active
        return intent.goal != old.goal or intent.stalls > old.stalls or not intent.active

    def same_task(self, new: "Assumptions") -> bool:
        """Whether the robots, their goals and the bodies to plan round are the same."""
        old_goals, new_goals = ({name: it.goal for name, it in each.intents.items()} for each in (self, new))
        return self.discs == new.discs and self.closed == new.closed and old_goals == new_goals

    def still_serve(self, new: "Assumptions", starving: str | None = None) -> bool:
        """Whether a plan that was made for these assumptions serves the new ones.

        While a robot is `starving`, new goals are no reason to give up the plan that gets it further.
        """
        if self.discs != new.discs or self.closed != new.closed or self.intents.keys() != new.intents.keys():
            return False
        intents = new.intents.values()
        if (first := new.intents.get(starving or "")) and not (first.arrived or self.is_news(first)):
            return all(each.stalls <= self.intents[each.name].stalls for each in intents)
        arrivals = (each for each in intents if each.arrived and not self.intents[each.name].arrived)
        taken = any(share_a_goal(a, b) for a in arrivals for b in intents if a is not b)
        return not taken and not any(map(self.is_news, intents))
