"""A run: where each body was and what each robot was told, whatever the backend or the recording."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from vortex_avoidance.errors import InputError
from vortex_avoidance.geometry.floor import Floor
from vortex_avoidance.runs.commands import Commands
from vortex_avoidance.runs.seen import seen_between
from vortex_avoidance.runs.trajectory import Trajectory
from vortex_avoidance.runs.trips import Trip, trips_between
from vortex_avoidance.scenario.conditions import UntoldObstacle
from vortex_avoidance.scenario.model import Point, Robot, Role, Scenario

ROUNDING = 1e-6  # s: times in a run's files are written to this
Route = tuple[float, np.ndarray]  # from this time until the next route, the points (n, 2) of the way ahead
Closures = tuple[float, tuple[str, ...]]  # from this time until the next, the zones that are closed


@dataclass(frozen=True, eq=False)
class Run:
    """Everything known about one run. All times are seconds on one clock, with any origin."""

    tracks: Mapping[str, Trajectory]
    commands: Mapping[str, Commands] = field(default_factory=dict)
    scenario: Scenario | None = None
    backend: str | None = None  # None for other people's recordings
    name: str = ""  # for titles; the scenario's name if empty
    aborted: str | None = None  # why the run was cut short
    notes: tuple[str, ...] = ()  # sentences for the user, such as how much of a damaged bag was recovered
    e_stops: tuple[tuple[float, bool], ...] = ()  # (time, pressed)
    sensed_contacts: tuple[tuple[float, str, str | None], ...] = ()  # (time, body, other or None for a wall)
    goals: Mapping[str, Point] = field(default_factory=dict)  # the last goal, where it changed during the run
    radius: float | None = None  # of every body, where there is no scenario to say
    details: Mapping[str, Any] = field(default_factory=dict)  # `seed` and `version`, for the summary
    trips: Mapping[str, tuple[Trip, ...]] = field(default_factory=dict)  # of the robots whose pilots told
    routes: Mapping[str, tuple[Route, ...]] = field(default_factory=dict)
    closed_zones: Mapping[str, tuple[Closures, ...]] = field(default_factory=dict)  # as each pilot had them
    doubts: tuple[str, ...] = ()  # sentences on what the reader left out, or could not be sure of
    frame: str = ""  # of the poses, where a bag names it
    origin: float | None = None  # only for a span of a run: when the whole run started
    left_out: frozenset[str] = frozenset()  # bodies that the user did not choose; they are still obstacles
    reported: Mapping[str, Trajectory] | None = None  # as tracked for the robots, where `tracks` is the truth
    seen: Mapping[str, np.ndarray] = field(default_factory=dict)  # by each lidar, in rows of SEEN_COLUMNS

    @property
    def title(self) -> str:
        return self.name or (self.scenario.name if self.scenario else "recording")

    @property
    def simulated(self) -> bool:
        """Whether the tracks are a simulator's truth, and not measurements."""
        return self.backend in ("sim", "gazebo")

    @property
    def untold(self) -> tuple[UntoldObstacle, ...]:
        """The simulated obstacles that the pilots were not told of."""
        return self.scenario.simulation.obstacles if self.scenario and self.simulated else ()

    @cached_property
    def floor(self) -> Floor:
        """What stood there throughout the run, whether or not the pilots were told of it."""
        if self.scenario is None:
            return Floor(None)
        return self.scenario.true_floor() if self.simulated else self.scenario.floor

    @cached_property
    def ours(self) -> frozenset[str]:
        """The bodies that the results are about: those that were chosen, and are not external."""
        chosen = self.tracks.keys() - self.left_out
        return frozenset({name for name in chosen if not self.is_external(name)} or chosen)

    @cached_property
    def start(self) -> float:
        """When the first robot was let go or, where that is not known, the time of the first sample."""
        sampled = [times[:1] for track in self.tracks.values() for times in (track.t, track.invalid)]
        first_sample = min((float(times[0]) for times in sampled if len(times)), default=0.0)
        release = min((log.released for log in self.commands.values()), default=math.inf)
        return release if first_sample < release <= self.end else first_sample

    @cached_property
    def end(self) -> float:
        """The time of the last sample."""
        sampled = [times[-1:] for track in self.tracks.values() for times in (track.t, track.invalid)]
        return max((float(times[0]) for times in sampled if len(times)), default=0.0)

    @property
    def time_zero(self) -> float:
        """The time that results count from. A span keeps the times of its whole run."""
        return self.start if self.origin is None else self.origin

    def from_start(self) -> Run:
        """The run without the wait before it: time counts from its start. Listed bodies come first."""
        zero = self.time_zero
        listed = [name for name in (self.scenario.robots if self.scenario else ()) if name in self.tracks]
        return replace(
            self,
            tracks={name: self.tracks[name].since(zero) for name in dict.fromkeys([*listed, *self.tracks])},
            commands={name: log.since(zero) for name, log in self.commands.items()},
            e_stops=tuple((time - zero, pressed) for time, pressed in self.e_stops),
            sensed_contacts=tuple((time - zero, a, b) for time, a, b in self.sensed_contacts),
            trips={name: _shifted(trips, zero) for name, trips in self.trips.items()},
            routes={
                name: tuple((time - zero, way) for time, way in _routes_between(routes, zero, math.inf))
                for name, routes in self.routes.items()
            },
            seen={
                name: seen_between(rows, zero, math.inf) - (zero, zero, 0, 0, 0)
                for name, rows in self.seen.items()
            },
            closed_zones={
                name: tuple((time - zero, closed) for time, closed in changes)
                for name, changes in self.closed_zones.items()
            },
            reported=self.reported and {name: track.since(zero) for name, track in self.reported.items()},
            origin=None if self.origin is None else 0.0,
        )

    def between(self, first: float, last: float) -> Run:
        """What happened from `first` to `last`, which are times on the run's own clock."""

        def within(times: Any) -> Any:
            return (times >= first - ROUNDING) & (times <= last + ROUNDING)

        return replace(
            self,
            tracks={name: track.select(within) for name, track in self.tracks.items()},
            reported=self.reported and {name: track.select(within) for name, track in self.reported.items()},
            commands={name: log.select(within(log.t)) for name, log in self.commands.items()},
            e_stops=tuple(event for event in self.e_stops if event[0] <= last),
            sensed_contacts=tuple(event for event in self.sensed_contacts if within(event[0])),
            trips={name: trips_between(trips, first, last + ROUNDING) for name, trips in self.trips.items()},
            routes={name: _routes_between(routes, first, last) for name, routes in self.routes.items()},
            seen={name: seen_between(rows, first, last) for name, rows in self.seen.items()},
        )

    def span(self, start: float | None = None, end: float | None = None) -> Run:
        """The part from `start` to `end`, in seconds from the start of the whole run."""
        zero, first = self.time_zero, start or 0.0
        part = self.between(zero + first, math.inf if end is None else zero + end)
        if first < 0 or not any(len(track.t) > 1 for track in part.tracks.values()):
            until = "the end" if end is None else f"{end:g} s"
            raise InputError(
                f"there is no motion from {first:g} s to {until}: "
                f"choose a span between {self.start - zero:g} s and {self.end - zero:.6g} s"
            )
        goals = {**self.goals, **{name: trips[-1].goal for name, trips in part.trips.items() if trips}}
        e_stops = tuple(event for event in part.e_stops if event[0] >= zero + first)
        return replace(part, origin=zero, goals=goals, e_stops=e_stops)

    def without(self, names: Collection[str]) -> Run:
        """The run as if these bodies had not been there. It is for drawing and driving, not for a verdict."""
        if not names:
            return self

        def rest(by_name: Mapping[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in by_name.items() if name not in names}

        robots = rest(self.scenario.robots) if self.scenario else {}
        return replace(
            self,
            tracks=rest(self.tracks),
            commands=rest(self.commands),
            trips=rest(self.trips),
            routes=rest(self.routes),
            seen=rest(self.seen),
            scenario=replace(self.scenario, robots=robots) if self.scenario and robots else None,
        )

    def entry_of(self, name: str) -> Robot | None:
        """What the scenario says of this body. One that it does not list is external."""
        return self.scenario.body(name) if self.scenario else None

    def is_external(self, name: str) -> bool:
        """Whether we do not drive this body. As a rule, it is then a person."""
        body = self.entry_of(name)
        return body is not None and body.role is Role.EXTERNAL

    def is_visitor(self, name: str) -> bool:
        """Whether this body may enter and leave the tracked floor as it pleases."""
        body = self.entry_of(name)
        return (
            body is not None and body.role is Role.EXTERNAL and (body.optional or body.when_lost == "forget")
        )

    def radius_of(self, name: str) -> float | None:
        return body.settings.radius if (body := self.entry_of(name)) else self.radius

    @property
    def zone_changes(self) -> list[float]:
        """The times at which a pilot first said which zones it had as closed, or changed that."""
        return sorted({time for changes in self.closed_zones.values() for time, _ in changes})

    def closed_for(self, name: str, zone: str, time: float) -> bool:
        """Whether the scenario's `zone` was closed at `time`, as this robot's pilot had it."""
        told = [zone in closed for since, closed in self.closed_zones.get(name, ()) if since <= time]
        return told[-1] if told else self.scenario is not None and self.scenario.zones[zone].keep_out

    def goal_of(self, name: str) -> Point | None:
        """The last goal that the robot had or, if that is not recorded, the last that it was to have."""
        if name in self.goals:
            return self.goals[name]
        if trips := self.trips.get(name):
            return trips[-1].goal
        robot = self.scenario.robots.get(name) if self.scenario else None
        if self.scenario and robot and robot.goals and not (robot.goal or robot.endless):
            return self.scenario.place(robot.goals[-1])[:2]
        return robot.goal if robot else None

    def goal_history(self, name: str) -> list[tuple[float, Point]]:
        """Each of the robot's goals, with the time at which it came into force."""
        if trips := self.trips.get(name):
            return [(trip.start, trip.goal) for trip in trips]
        return [(self.start, goal)] if (goal := self.goal_of(name)) else []


def _shifted(trips: tuple[Trip, ...], zero: float) -> tuple[Trip, ...]:
    return tuple(
        trip._replace(start=trip.start - zero, end=None if trip.end is None else trip.end - zero)
        for trip in trips_between(trips, zero, math.inf)
    )


def _routes_between(routes: tuple[Route, ...], first: float, last: float) -> tuple[Route, ...]:
    in_force = [(first, way) for time, way in routes if time <= first][-1:]
    return (*in_force, *(route for route in routes if first < route[0] <= last))
