"""What stands still on the floor, and the colours of the bodies: one description for the plots and the pages.

It needs no matplotlib, so that the live page works on any ROS computer.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from vortex_avoidance.geometry.grid import OccupancyGrid
from vortex_avoidance.geometry.shapes import Circle, Point, Polygon
from vortex_avoidance.runs.run import Run
from vortex_avoidance.scenario.model import Scenario, Zone
from vortex_avoidance.scenario.settings import Settings

# First Okabe and Ito's colours, which colour-blind readers can tell apart, with olive and violet for their
# yellow and black. No reader can tell twenty colours apart for certain, so drawings also name the bodies.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c8c1a", "#7b5ea7")
MORE_COLOURS = (
    *("#8c4a1e", "#00b8b0", "#a3005c", "#1b2a80", "#66b821", "#ff7f6b"),
    *("#14532d", "#b833e6", "#5f7482", "#c9a66b", "#4d6bff", "#f032a0"),
)
WALL, SOLID, MAP = "#555555", "#c4c4c4", "#9a9a9a"  # outlines, obstacles, and blocked cells
KEEP_OUT, SLOW, OPEN = "#d55e00", "#e69f00", "#0072b2"  # zones, by their strictest rule

_RIM = np.array([[np.cos(angle), np.sin(angle)] for angle in np.radians(range(0, 360, 5))])


def colour(index: int) -> str:
    """The colour of a run's body, or of a plot's line, by its place among the others."""
    palette = COLOURS + MORE_COLOURS
    return palette[index % len(palette)]


class DrawnZone(NamedTuple):
    """A zone's corners, and its name and rules in words for the place `middle`."""

    corners: tuple[Point, ...]
    colour: str
    label: str
    middle: Point

    @classmethod
    def of(cls, name: str, zone: Zone, closed: Sequence[bool] = ()) -> "DrawnZone":
        """`closed` has its states over the time that is drawn, if they are not the scenario's."""
        closed = closed or [zone.keep_out]
        rules = ["keep out"] if all(closed) else ["closed at times"] if any(closed) else []
        rules += [f"{zone.speed:g} m/s"] if zone.speed else []
        if zone.one_way is not None:
            rules.append("one way " + "→↗↑↖←↙↓↘"[round(4 * zone.one_way / np.pi) % 8])
        colour = KEEP_OUT if any(closed) else SLOW if zone.speed else OPEN
        x, y = np.mean(zone.polygon.corners, axis=0).tolist()
        return cls(zone.polygon.corners, colour, f"{name}: {', '.join(rules)}" if rules else name, (x, y))


@dataclass(frozen=True, eq=False)
class Scenery:
    """`walls` border the arena and the map. They and `obstacles` are corners (n, 2), in metres."""

    walls: list[np.ndarray] = field(default_factory=list)
    obstacles: list[np.ndarray] = field(default_factory=list)
    grid: OccupancyGrid | None = None
    stations: dict[str, Point] = field(default_factory=dict)
    zones: list[DrawnZone] = field(default_factory=list)

    @classmethod
    def of(cls, scenario: Scenario | None) -> "Scenery":
        if scenario is None:
            return cls()
        walls = [np.array(scenario.map.corners)] if scenario.map else []
        if scenario.arena:
            (left, right), (bottom, top) = scenario.arena.x, scenario.arena.y
            walls.append(np.array([(left, bottom), (right, bottom), (right, top), (left, top)]))
        obstacles = [outline(each) for each in scenario.obstacles]
        stations = {name: (place[0], place[1]) for name, place in scenario.stations.items()}
        zones = [DrawnZone.of(name, zone) for name, zone in scenario.zones.items()]
        return cls(walls, obstacles, scenario.map, stations, zones)

    @classmethod
    def of_run(cls, run: Run) -> "Scenery":
        """For a picture of the whole run, in which zones may have been closed or opened."""
        times = [run.start, *(time for time in run.zone_changes if run.start < time <= run.end)]
        return replace(cls.of(run.scenario), zones=zones_at(run, times))


def zones_at(run: Run, times: Sequence[float]) -> list[DrawnZone]:
    """The zones over these times. One is closed if it is for any robot that it binds."""

    def drawn(name: str, zone: Zone) -> DrawnZone:
        bound = [robot for robot in run.closed_zones if zone.binds(robot)]
        closed = [any(run.closed_for(robot, name, time) for robot in bound) for time in times]
        return DrawnZone.of(name, zone, closed if bound else ())

    return [drawn(*each) for each in run.scenario.zones.items()] if run.scenario else []


def outline(shape: Circle | Polygon) -> np.ndarray:
    """Its corners (n, 2)."""
    return _RIM * shape.radius + (shape.x, shape.y) if isinstance(shape, Circle) else np.array(shape.corners)


def view_of(scenario: Scenario | None, points: np.ndarray) -> np.ndarray:
    """The lower left and upper right corners (2, 2) of a view that holds the floor and `points` (n, 2)."""
    scenery = Scenery.of(scenario)
    floor = [*scenery.obstacles, *(np.array(zone.corners) for zone in scenery.zones)]
    floor += [np.add(place, [[-0.3], [0.3]]) for place in scenery.stations.values()]
    if scenario and (bounds := scenario.floor.bounds):
        corners = np.transpose([bounds.x, bounds.y])
        floor = [corners + 0.015 * np.ptp(corners, axis=0).max() * np.array([[-1], [1]])]
    held = np.vstack([points, *floor])
    return np.array([held.min(axis=0), held.max(axis=0)])


def view_of_run(run: Run) -> np.ndarray:
    """The same, for a view that holds the run's floor, paths and goals."""
    points = [goal for name in run.tracks for _, goal in run.goal_history(name)]
    for track in run.tracks.values():
        points += [tuple(track.xy.min(axis=0)), tuple(track.xy.max(axis=0))] if len(track.t) else []
    points += [tuple(corner) for each in run.untold for corner in outline(each.shape)]
    margin = 1.5 * max((drawn_radius(run, name) for name in run.tracks), default=1.0)
    places = np.array(points or [(0.0, 0.0)])
    return view_of(run.scenario, np.vstack([places - margin, places + margin]))


def drawn_radius(run: Run, name: str) -> float:
    """A body of unknown size is drawn at the default one."""
    return run.radius_of(name) or Settings.radius
