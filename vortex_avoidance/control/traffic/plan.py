"""A joint plan, which fixes the order of visits to each place, and how far each robot has got in it."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from vortex_avoidance.geometry.plane import nearest_on_segment

STRAIGHT, OPEN_FLOOR = -1, -2  # ways to come to a place, other than by a bend
LOOK_AHEAD = 4  # visits, among which a robot may cut corners
# A robot that may go on counts as having left a place, and the next visitor may close up behind it,
LEAVING = 0.25  # within so many pitches of the place, if that visitor comes from behind,
LEFT = 0.85  # or with only this share of the way to the next still to go
IN_REACH = 1.6  # pitches from its next place within which a robot has left the open floor
NEAR = 0.7  # pitches within which a robot that cuts a corner has been to a place


class Visit(NamedTuple):
    """One robot's stay at one place."""

    place: int  # index into the plan's places
    step: int  # of two visits to a place, the one with the lower step comes first
    via: int = STRAIGHT  # or OPEN_FLOOR, or the index of the first place to bend at
    bends: int = 0  # how many places, from that index on, the way here bends at


class Ending(IntEnum):
    """What a robot does after its last visit. In all cases but the first it stays at that place."""

    DRIVE_ON = 0  # to its goal, across open floor
    GOAL = 1  # its goal is at that place
    QUEUE = 2  # another robot has the same goal, and goes first
    NO_WAY = 3  # walls or bodies outside the plan bar its way
    NO_PLAN = 4  # it cannot get past the other robots
    WAIT = 5  # a plan is still being searched for


class Itinerary(NamedTuple):
    """One robot's part of a plan."""

    goal: complex
    visits: Sequence[Visit]
    ending: Ending
    pitch: float  # m between neighbouring places
    because_of: str = ""  # the robots that it queues behind, or cannot get past


class Plan(NamedTuple):
    """Itineraries for the robots that take part. It names its own places, so a reader needs no roadmap."""

    itineraries: Mapping[str, Itinerary] = {}
    places: Sequence[complex] = ()


class Progress:
    """The plan's order (Hönig et al., RA-L 2019): enter a place once its last visitor has left."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.done = dict.fromkeys(plan.itineraries, 0)  # how many places each robot has left
        visitors = defaultdict(list)
        for name, itinerary in plan.itineraries.items():
            for index, visit in enumerate(itinerary.visits):
                visitors[visit.place].append((visit.step, name, index))
        self._before: dict[tuple[str, int], tuple[str, int]] = {}
        self._after: dict[tuple[str, int], tuple[str, int]] = {}
        for visits in visitors.values():
            for first, second in itertools.pairwise(sorted(visits)):
                if first[1] != second[1]:
                    self._before[second[1:]], self._after[first[1:]] = first[1:], second[1:]

    def awaited(self, name: str, index: int) -> str | None:
        """The robot that has yet to leave the place of this visit."""
        other, theirs = self._before.get((name, index), (name, -1))
        return other if self.done[other] <= theirs else None

    def previous_visitor(self, name: str, index: int) -> str | None:
        """The other robot that has the place of this visit just before."""
        return self._before.get((name, index), (None,))[0]

    def giving_way_to(self, name: str) -> str | None:
        """The robot that will pass a place which this one is leaving only to come back to it."""
        visits, done = self.plan.itineraries[name].visits, self.done[name]
        for index in range(max(done - 1, 0), min(done + 1, len(visits))):
            if any(later.place == visits[index].place for later in visits[index + 1 :]):
                return self._after.get((name, index), (None,))[0]
        return None

    def open_visits(self, name: str) -> Sequence[Visit]:
        """The next few visits that a robot may make now, up to any stretch of open floor."""
        visits, first = self.plan.itineraries[name].visits, self.done[name]
        for index in range(first, min(first + LOOK_AHEAD, len(visits))):
            if self.awaited(name, index) or (index > first and visits[index].via == OPEN_FLOOR):
                return visits[first:index]
        return visits[first : first + LOOK_AHEAD]

    def advance(self, name: str, position: complex, strictly: bool = False) -> None:
        """Count the places that a robot has left, going by where it is.

        Off the plan's line, a robot can seem to have left a place and yet bar the way to it. So one that
        keeps getting stuck is judged `strictly`: it must be nearer to its next place.
        """
        (_, visits, ending, pitch, _), places = self.plan.itineraries[name], self.plan.places
        while ahead := [places[visit.place] for visit in self.open_visits(name)]:
            here, *later = ahead
            onward = self.done[name] + 1
            if later:
                left = abs(here - position) < LEAVING * pitch and self._is_followed(name)
                left |= not strictly and abs(later[0] - position) < LEFT * abs(later[0] - here)
                left |= min(abs(place - position) for place in later) < min(
                    NEAR * pitch, abs(here - position)
                )
            else:
                exits = (
                    visits[onward].via == OPEN_FLOOR if onward < len(visits) else ending is Ending.DRIVE_ON
                )
                left = exits and abs(here - position) < pitch
            if not left:
                return
            self.done[name] = onward

    def _is_followed(self, name: str) -> bool:
        """Whether the next visitor of a robot's place, if there is one, comes the way that it came."""
        index, parts = self.done[name], self.plan.itineraries
        if (after := self._after.get((name, index))) is None:
            return True
        return (
            bool(index and after[1])
            and parts[name].visits[index - 1].place == parts[after[0]].visits[after[1] - 1].place
        )

    def report(self, name: str, done: int) -> None:
        """Take a robot's own word for how many places it has left."""
        if name in self.done:
            self.done[name] = min(done, len(self.plan.itineraries[name].visits))

    def visits_left(self, name: str) -> int:
        """Counting the one that the robot is making. One that takes no part has none."""
        return len(self.plan.itineraries[name].visits) - self.done[name] if name in self.done else 0

    def is_past(self, name: str, step: int) -> bool:
        """Whether a robot has left every place that it was to visit up to this step."""
        return not self.visits_left(name) or self.plan.itineraries[name].visits[self.done[name]].step > step

    def is_told_to_stay(self, name: str) -> bool:
        """Whether a robot is on its last visit, and that is not to its goal."""
        return self.visits_left(name) == 1 and self.plan.itineraries[name].ending > Ending.GOAL

    def keeps_order(self, name: str, position: complex) -> bool:
        """Whether a robot is near the place that it is visiting, and not out on the open floor."""
        if not self.visits_left(name):
            return False
        part = self.plan.itineraries[name]
        return abs(self.plan.places[part.visits[self.done[name]].place] - position) < IN_REACH * part.pitch

    def line_ahead(self, name: str) -> tuple[complex | None, list[complex]]:
        """The place that a robot comes from, unless by open floor, and the corners of its open visits."""
        visits, done, places = self.open_visits(name), self.done[name], self.plan.places
        corners = [z for at, _, via, bends in visits for z in (*places[via : via + bends], places[at])]
        follows_on = done and visits and visits[0].via != OPEN_FLOOR
        return places[self.plan.itineraries[name].visits[done - 1].place] if follows_on else None, corners

    def will_pass(self, name: str, place: complex, distance: float) -> bool:
        """Whether a robot's next few moves come within `distance` of a place."""
        if name not in self.done:
            return False
        done = self.done[name]
        visits = self.plan.itineraries[name].visits[done : done + LOOK_AHEAD]
        return any(
            abs(nearest_on_segment(place, self.plan.places[a.place], self.plan.places[b.place]) - place)
            < distance
            for a, b in itertools.pairwise(visits)
            if b.via != OPEN_FLOOR
        )
