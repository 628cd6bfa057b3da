"""One robot's way to one place, kept up to date as it drives."""

import cmath
import heapq
import itertools
import math
import sys
from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from vortex_avoidance.control.bodies import Body, State, cruise_speed
from vortex_avoidance.control.command import Status
from vortex_avoidance.control.navigation.aim import Aim
from vortex_avoidance.control.navigation.headway import obstruction
from vortex_avoidance.control.roadmap.detour import TRIED_WITHIN, Detours
from vortex_avoidance.control.roadmap.roadmap import (
    POSE_NOISE,
    Roadmap,
    clearance_needed,
    finest,
    roadmaps_for,
)
from vortex_avoidance.control.roadmap.search import CUT, Sight, goal_places, shortest_way
from vortex_avoidance.control.roadmap.slices import Budget, Search
from vortex_avoidance.control.roadmap.standing import Disc
from vortex_avoidance.control.roadmap.zones import BARRED, NO_RULES, Rules, Site
from vortex_avoidance.control.sensing.floor import SensedFloor
from vortex_avoidance.geometry.floor import Floor
from vortex_avoidance.geometry.plane import nearest_on_segment, unit, wrap
from vortex_avoidance.scenario.model import Scenario
from vortex_avoidance.scenario.settings import Settings

LOOK_WORK = 1200  # units that one look takes of a command's budget
LOOK_EVERY = 0.25  # s between looks for a waypoint further on
SEARCH_EVERY = 1.0  # s between searches, unless the way ahead is lost
MOST_BODIES = 48  # standing bodies that the way leads round
WAYPOINT_STEP = 1.5  # body radii between waypoints, so that corners can be cut smoothly
WAITING_DISTANCE = 1.6  # body widths, centre to centre, at which to wait for the way to clear
BRAKE_FOR = 1.4  # and a little nearer, so that the robot does get there
WATCHING_DISTANCE = 0.4  # m that a robot waits short of a thing, so that a camera still shows it
TRY_ELSEWHERE = 30.0  # s of waiting there, after which it looks whether another way has cleared
STEPPING_BACK = 8.0, 18.0  # s of a wait between which it tries to get that far off, if it came nearer
FACING = 0.2  # rad within which it faces the thing
PIECE = 16  # waypoints that are moved off the walls at once
LOOK_AT = (-8, -4, -2, -1, 0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 28)  # waypoints, counted from the one aimed at


class _Way(NamedTuple):
    waypoints: list[complex]
    left: list[float]  # m from each waypoint to the end
    room: list[float]  # m from each waypoint to the nearest wall
    tolls: list[float]  # m that the zones add from each waypoint to the end
    barred_by: list[str]
    why_none: str = ""
    is_detour: bool = False  # it leads round things that only the scans show
    shut: complex | None = None  # where those leave no way; the waypoints end before it

    @classmethod
    def none(cls, why: str) -> "_Way":
        """No way at all."""
        return cls([], [], [], [], [], why)


class Route:
    """Waypoints to a place: round the standing bodies, and through those that leave no way round."""

    def __init__(
        self,
        floor: Floor,
        roadmap: Roadmap | None,
        rules: Rules,
        place: complex,
        tolerance: float,
        settings: Settings,
        budget: Budget,
    ) -> None:
        """Without a roadmap, the floor must have no obstacles or zones."""
        self.place, self._rules, self._budget = place, rules, budget
        self._floor, self._roadmap, self._tolerance, self._settings = floor, roadmap, tolerance, settings
        self._way, self._next = _Way.none(""), 0
        self._search: Search[_Way] | None = None
        self._standing: list[Body] = []
        self._searched_round: list[Disc] = []
        self._wary = False
        self._searched_from = complex(math.inf)
        self._searched_at = self._looked_at = -math.inf
        self._detours = Detours(floor, roadmap, place, tolerance) if isinstance(floor, SensedFloor) else None
        self._tried: deque[complex] = deque(maxlen=4)  # where it has waited in vain for a way to clear
        self._waiting_since = math.inf

    @property
    def waypoints(self) -> list[complex]:
        """From the one to aim at to the end. There are none if walls bar the way."""
        return self._way.waypoints[self._next :]

    @property
    def barred_by(self) -> list[Body]:
        """The standing bodies that leave no way round."""
        names = self._way.barred_by
        return [body for body in self._standing if body.robot.name in names] if names else []

    @property
    def is_shut(self) -> bool:
        """Whether things that only the scans show leave no way."""
        return self._way.shut is not None

    @property
    def minded(self) -> set[str]:
        """The standing bodies that it last knew of."""
        return {body.robot.name for body in self._standing}

    def beware(self) -> None:
        """From now on, go a long way round rather than squeeze past a body."""
        if not self._wary:
            self._wary, self._searched_round = True, []

    def aim(self, now: float, own: State, standing: Iterable[Body]) -> Aim:
        """Along the way; or up to a body that bars it, to wait there; or nowhere, with the reason."""
        self._update(now, own, standing)
        way = self._way
        if not way.waypoints:
            return Aim.stay(
                Status.BLOCKED if way.why_none else Status.DRIVING, way.why_none or "finding a way"
            )
        leg, tolerance = (
            way.waypoints[self._next] - own.position,
            self._tolerance - abs(way.waypoints[-1] - self.place),
        )
        aim = Aim(unit(leg), abs(leg) + way.left[self._next], tolerance, Status.DRIVING, way=self.waypoints)
        if way.shut is not None:
            aim = self._up_to_shut(now, own, aim, way.shut)
        if not self._way.barred_by:
            return aim
        for body in self.barred_by:
            width = self._settings.radius + body.radius
            place = (body.position - own.position) / (aim.direction or 1)
            if place.real > 0 and abs(place.imag) < 1.1 * width + body.doubt:
                apart = abs(place) - body.doubt
                if apart < WAITING_DISTANCE * width:  # pushing on would only hem it in
                    return Aim.stay(Status.BLOCKED, self.obstruction(body))._replace(barred_by=way.barred_by)
                aim = aim._replace(remaining=min(aim.remaining, apart - BRAKE_FOR * width), tolerance=0.0)
        return aim._replace(in_lane=True, barred_by=self._way.barred_by)

    def why_none(self, start: complex) -> str:
        """Why there is no way from a place, or "". The budget must last for the whole search."""
        way = self._budget.advance(self._find(State(start, 0.0, 0.0, 0.0)))
        return way.why_none if way else ""

    def obstruction(self, body: Body) -> str:
        """In words, how a body bars the way."""
        on_goal = abs(body.position - self.place) < body.radius + self._settings.radius
        return obstruction(body, "on the goal" if on_goal else "in the only way to the goal")

    def _up_to_shut(self, now: float, own: State, aim: Aim, shut: complex) -> Aim:
        """The robot waits a little way off, and faces the place, to see it clear."""
        radius, leg = self._settings.radius, shut - own.position
        if aim.remaining > WATCHING_DISTANCE + radius * (2 if self._waiting_since < now else 1):
            self._waiting_since = math.inf
            return aim._replace(remaining=aim.remaining - WATCHING_DISTANCE, tolerance=0.9 * radius)
        self._waiting_since = min(self._waiting_since, now)
        if now - self._waiting_since > TRY_ELSEWHERE:
            self._waiting_since = now
            self._tried.append(shut)
        thing = f"something at ({shut.real:.1f}, {shut.imag:.1f}) that is not on the map"
        waiting = Aim.stay(Status.BLOCKED, f"{thing} leaves no way to the goal")
        too_near = WATCHING_DISTANCE + radius - abs(leg)
        if too_near > 0 and STEPPING_BACK[0] < now - self._waiting_since < STEPPING_BACK[1]:
            return waiting._replace(direction=-unit(leg), remaining=too_near + radius / 2)
        return (
            waiting._replace(direction=unit(leg))
            if abs(wrap(cmath.phase(leg) - own.yaw)) > FACING
            else waiting
        )

    def _update(self, now: float, own: State, standing: Iterable[Body]) -> None:
        """Move on to the furthest waypoint in sight, and search afresh when that is due."""
        waypoints = self._way.waypoints
        if (
            self._next + 1 < len(waypoints)
            and abs(waypoints[self._next] - own.position) < self._settings.radius
        ):
            self._looked_at = min(self._looked_at, now - LOOK_EVERY * 0.6)
        if not 0 <= now - self._looked_at < LOOK_EVERY:
            self._looked_at, self._standing = now, self._most_in_the_way(own.position, list(standing))
            lost = bool(waypoints) and not (
                self._look(own.position) and self._clearance_from_points() > -CUT / 2
            )
            self._budget.spend(LOOK_WORK * bool(waypoints))
            due = not 0 <= now - self._searched_at < SEARCH_EVERY and self._is_outdated(own.position)
            if self._search is None and (lost or due):
                self._searched_at, self._searched_from = now, own.position
                self._searched_round = [Disc.of(body) for body in self._standing]
                self._search = self._find(own)
        if self._search and (way := self._budget.advance(self._search)) is not None:
            self._search = None
            if not (self._is_shut_alike(way) and self._look(own.position)):
                self._way, self._next = way, 0
                self._look(own.position)

    def _most_in_the_way(self, start: complex, bodies: list[Body]) -> list[Body]:
        """Those that lie the least out of the way from the start to the place.

        The nearest would leave out those round the place. Each way there would look open from the other,
        and the robot would shuttle between the two.
        """
        if len(bodies) <= MOST_BODIES:
            return bodies
        return heapq.nsmallest(
            MOST_BODIES, bodies, key=lambda body: abs(body.position - start) + abs(body.position - self.place)
        )

    def _is_shut_alike(self, way: _Way) -> bool:
        """Whether a new way is as shut as the old. To change for it would only make the robot shuttle."""
        old, floor = self._way.shut, self._floor
        if old is None or way.shut is None or not isinstance(floor, SensedFloor):
            return False
        tries_elsewhere = old in self._tried and abs(way.shut - old) > TRIED_WITHIN
        return floor.remembers(old) and not tries_elsewhere

    def _is_outdated(self, position: complex) -> bool:
        radius, waypoints = self._settings.radius, self._way.waypoints
        if self._way.is_detour or self._clearance_from_points() < 0:
            return True
        if not waypoints:
            return abs(position - self._searched_from) > radius
        if (
            self._next + 1 == len(waypoints)
            and waypoints[-1] == self.place
            and not (self._way.barred_by or self._wary)
        ):
            return False  # nothing beats a straight line
        discs, old = map(Disc.of, self._standing), self._searched_round
        keeps_detour = self._wary and not self._way.barred_by  # the body may only be taking one too
        has_left = len(self._standing) < len(old) and not keeps_detour
        return has_left or not all(any(map(disc.is_about, old)) for disc in discs)

    def _clearance_from_points(self, line: Sequence[complex] = ()) -> float:
        """The m to spare between a line, or else the way ahead, and the things that only the scans show."""
        floor, needed = self._floor, clearance_needed(self._settings)
        if not (isinstance(floor, SensedFloor) and len(floor.points)) or (
            self._way.shut is not None and not line
        ):
            return math.inf
        corners = np.array(line or self.waypoints, complex)
        return (
            float(floor.clearance_from_points(corners[:-1], corners[1:], 2 * needed).min(initial=math.inf))
            - needed
        )

    def _look(self, position: complex) -> bool:
        """Aim at the furthest waypoint in sight, and say whether any is."""
        waypoints, last = self._way.waypoints, len(self._way.waypoints) - 1
        bodies = [body for body in self._standing if body.robot.name not in self._way.barred_by]
        if not waypoints or (last == 0 and self._is_plainly_free(position, waypoints[0], bodies)):
            return True
        sight = Sight(self._floor, self._rules, self._settings, bodies)
        tried = sorted({min(max(self._next + step, 0), last) for step in LOOK_AT})
        ends = np.array([waypoints[index] for index in tried])
        to_walls = sight.wall_gaps(position, ends)
        to_bodies = sight.body_gaps(position, ends).min(axis=1, initial=math.inf)
        if self._rules:
            tolls = self._rules.tolls(position, ends)
            to_walls[tolls >= BARRED] = 0.0
        gaps = np.minimum(to_walls, to_bodies).tolist()
        # A corner is cut only if that leaves about as much room as the way has just ahead.
        first = max(self._next + LOOK_AT[0], 0)
        nearest = min(range(first, self._next + 1), key=lambda index: abs(waypoints[index] - position))
        wanted = sight.room_to_keep(self._way.room[nearest : nearest + 4])
        spacious = (to_walls >= wanted) & (to_bodies >= sight.roomy)
        if self._rules:  # and only if it saves time
            costs = np.abs(ends - position) + tolls + [self._way.left[k] + self._way.tolls[k] for k in tried]
            spacious &= costs < costs[tried.index(self._next)] + self._settings.radius / 4
        roomy = [index for index in itertools.compress(tried, spacious) if index >= self._next]
        # Noise must not shut a leg that the search found only just wide enough, or the robot would shuttle.
        passable = [
            i for i, gap in zip(tried, gaps) if gap >= sight.tight - POSE_NOISE * (i <= self._next + 1)
        ]
        onward = [i for i in passable if i >= self._next and abs(waypoints[i] - position) > sight.tight]
        if passable:  # near the end none lies onward, and the robot must not hover short of a tight last leg
            self._next = max(roomy + (onward[:1] or passable))
        return bool(passable) and passable[-1] >= self._next

    def _is_plainly_free(self, start: complex, end: complex, bodies: Sequence[Body]) -> bool:
        """A quick answer for the commonest case: an open floor, and nobody near the line."""
        return (
            self._roadmap is None
            and not self._detours
            and all(
                abs(nearest_on_segment(body.position, start, end) - body.position)
                > body.radius + 2 * self._settings.radius
                for body in bodies
            )
        )

    def _find(self, own: State) -> Search[_Way]:
        settings, start = self._settings, own.position
        sight = Sight(self._floor, self._rules, settings, self._standing, self._wary)
        room = self._floor.clearance_at(np.array([start, self.place]), sight.ample)
        if room[0] < 0:
            return _Way.none("it is outside the arena, or inside an obstacle")
        if self._rules and not self._rules.are_open(goal_places(self.place, self._tolerance)).any():
            return _Way.none(
                f"the zone {self._rules.nearest_closed(self.place)} is closed, and the goal is in it"
            )
        goal = np.array([self.place])
        if (
            room[1] >= sight.tight
            and sight.wall_gaps(start, goal)[0] >= sight.room_to_keep(room[1:])
            and (sight.body_gaps(start, goal) >= sight.roomy).all()
            and not (self._rules and self._rules.tolls(start, goal)[0] > 1e-6)
        ):
            return _Way([self.place], [0.0], [room[1]], [0.0], [])
        yield 1200
        heading = cmath.rect(cruise_speed(settings) / settings.max_turn_rate + settings.radius / 2, own.yaw)
        corners, shut, is_detour = [], None, self._way.is_detour and self._knows_more_than_the_map
        if not is_detour:
            mapped = self._floor.mapped if isinstance(self._floor, SensedFloor) else self._floor
            on_map = Sight(mapped, self._rules, settings, self._standing, self._wary)
            corners = yield from shortest_way(
                self._roadmap, on_map, start, heading, self.place, self._tolerance
            )
            is_hindered = (
                not corners or self._clearance_from_points([start, *corners]) < sight.roomy - sight.tight
            )
            is_detour = is_hindered and self._knows_more_than_the_map
        if is_detour and self._detours:
            corners, shut = yield from self._detours.find(sight, start, heading, list(self._tried))
        if not corners:
            way = _Way.none(self._why_walled_off())
        elif barrier := self._rules.barrier(np.array([start, *corners])):
            way = _Way.none(f"{barrier}, which leaves no way to the goal")
        else:
            way = yield from self._laid_out(sight, start, corners, centred=not is_detour)
        return way._replace(is_detour=is_detour, shut=shut)

    @property
    def _knows_more_than_the_map(self) -> bool:
        floor = self._floor
        return isinstance(floor, SensedFloor) and (len(floor.points) > 0 or floor.has_unknown)

    def _laid_out(self, sight: Sight, start: complex, corners: list[complex], centred: bool) -> Search[_Way]:
        """The way through these corners, in short steps and, if `centred`, moved off the walls."""
        settings = self._settings
        waypoints, barring = [], np.zeros(len(sight.bodies), bool)
        for begin, end in itertools.pairwise([start, *corners]):
            count = min(math.ceil(abs(end - begin) / (WAYPOINT_STEP * settings.radius)), LOOK_AT[-1])
            waypoints += [begin + (end - begin) * k / count for k in range(1, count)] + [end]
            if sight.bodies:
                barring |= sight.body_gaps(begin, np.array([end]))[0] < sight.tight
            yield 40
        line, rooms, tolls = np.array([start, *waypoints]), [], []
        for first in range(0, len(waypoints), PIECE):
            piece = line[first : first + PIECE + 2]
            if (
                self._roadmap
                and centred
                and len(piece) > 2
                and self._floor.clearance_at(piece, sight.ample).min() < sight.ample
            ):
                piece[1:-1] = sight.off_the_walls(piece)
                yield 1500
            rooms += self._floor.clearance_at(piece[1 : PIECE + 1], sight.ample).tolist()
            tolls += self._rules.tolls(piece[:-1], piece[1:])[:PIECE].tolist()
            yield 500 + 600 * bool(self._rules)
        left, tolled = (
            np.append(np.cumsum(legs[:0:-1])[::-1], 0.0).tolist() for legs in (np.abs(np.diff(line)), tolls)
        )
        names = [body.robot.name for body in itertools.compress(sight.bodies, barring)]
        return _Way(line[1:].tolist(), left, rooms, tolled, names)

    def _why_walled_off(self) -> str:
        if self._floor.grid and self._floor.grid.has_frontier:
            cure = "map them, or give the map 'unknown: free'"
            return f"walls and the map's unknown cells leave no way to the goal; {cure}"
        error = self._settings.position_error
        return "walls leave no way to the goal that is wide enough" + (
            f" for a position_error of {error:g} m" if error else ""
        )


def zone_in_the_way(scenario: Scenario, name: str, start: complex, goal: complex) -> str:
    """In words, how the zones keep a robot from a goal at the start of a run; or "" if they do not."""
    settings = scenario.robots[name].settings
    clearance = clearance_needed(settings)
    roadmap, rules = finest(roadmaps_for(scenario), clearance), Site(scenario).rules(name, clearance)
    budget = Budget(sys.maxsize)
    reasons = [
        Route(scenario.floor, roadmap, each, goal, settings.goal_tolerance, settings, budget).why_none(start)
        for each in (rules, NO_RULES)
    ]
    return "" if reasons[1] else reasons[0]
