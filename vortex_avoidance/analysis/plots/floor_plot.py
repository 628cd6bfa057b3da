"""The run seen from above: the floor, the paths, and each body as discs that lighten with time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import patches
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgb, to_rgba
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D, Bbox

from vortex_avoidance.analysis import figures
from vortex_avoidance.analysis.drawing.contact_marks import ContactMark, contact_marks
from vortex_avoidance.analysis.drawing.name_tags import NameTags
from vortex_avoidance.analysis.drawing.scenery import (
    MAP,
    SOLID,
    WALL,
    Scenery,
    drawn_radius,
    outline,
    view_of_run,
)
from vortex_avoidance.analysis.figures import ALARM, CONTACT_MARK, INK, colour, label, legend, trace
from vortex_avoidance.analysis.measures.series import guarded_at
from vortex_avoidance.geometry.grid import OccupancyGrid
from vortex_avoidance.runs.run import Run
from vortex_avoidance.runs.trajectory import instants
from vortex_avoidance.scenario.settings import Settings

CIRCLES = 16  # for each body, at most
ALL_CIRCLES = 120  # for all bodies together; more would hide the paths
LIGHTNESS = (0.0, 0.85)  # the share of white in the first disc and in the last
PATH_POINTS = 60_000  # for all bodies together
MOST_NAMES = 40  # of bodies, and of stations; more do not fit on a page
COLUMN_NAMES = 8  # more names crowd a floor that is one column wide
COLUMN_FLOOR = 12.0  # m; across a wider floor, a robot is too small in one column
UNTOLD_STYLE: dict[str, Any] = {
    "facecolor": "#ececec",
    "edgecolor": WALL,
    "linestyle": "--",
    "linewidth": 0.7,
}
STATION_MARK: dict[str, Any] = {
    "marker": "s",
    "markersize": 7,
    "linestyle": "",
    "color": WALL,
    "markerfacecolor": "none",
}


def draw_paths(ax: Axes, run: Run, contacts: Sequence[ContactMark] | None = None) -> None:
    """Each body's path from its name to its goals, its disc at equal steps of time, and its contacts."""
    contacts = contact_marks(run) if contacts is None else contacts
    draw_floor(ax, run)
    step = _draw_discs(ax, run)
    for index, name in enumerate(run.tracks):
        trace(ax, *path_points(run, name), color=colour(index), label=label(name), zorder=3)
    goals = [goal for name in run.tracks for _, goal in run.goal_history(name)]
    unnamed = name_places(ax, run, [*dict.fromkeys(goals), *(mark.place for mark in contacts)])
    handles: list[Artist] = [
        Line2D(
            [], [], color=WALL, marker="o", linestyle="", markerfacecolor="none", label=f"every {step:g} s"
        )
    ]
    if goals:
        handles.append(Line2D([], [], color=INK, marker="x", linestyle="", markersize=5, label="goal"))
    if run.scenario and run.scenario.stations:
        handles.append(Line2D([], [], label="station", **STATION_MARK))
    if run.untold:
        handles.append(patches.Patch(label="not on the map", **UNTOLD_STYLE))
    legend(ax, handles + _draw_seen(ax, run) + draw_contacts(ax, contacts))
    figures.footnote(ax, [*_unknowns(run), *figures.listing(unnamed, "Not named")])


def _draw_seen(ax: Axes, run: Run) -> list[Artist]:
    """The standing things that each robot's scans showed at any time, in its colour. Returns the key."""
    style: dict[str, Any] = {"marker": ".", "markersize": 1.5, "linestyle": ""}
    drawn = []
    for index, name in enumerate(run.tracks):
        if len(rows := run.seen.get(name, np.empty((0, 5)))):
            points = np.unique(rows[rows[:, 4] == 0, 2:4], axis=0)
            drawn += ax.plot(*points.T, color=colour(index), zorder=2.6, **style)
    return [Line2D([], [], color=INK, label="seen by lidar", **style)] if drawn else []


def path_points(run: Run, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """x and y along a body's path, NaN where it was lost, and whether its guard was acting."""
    track = run.tracks[name]
    period = max(0.05, (run.end - run.start) * len(run.tracks) / PATH_POINTS)
    times = instants(track.t, period, with_breaks=track.longest_step)
    x, y, _ = track.at(times).T
    return x, y, guarded_at(run, name, times)


def draw_floor(ax: Axes, run: Run, goal_colour: str | None = None) -> None:
    """The scenery, the obstacles that the pilots were not told of, and every goal that each body had."""
    draw_scenery(ax, run)
    if untold := [outline(each.shape) for each in run.untold]:
        ax.add_collection(PolyCollection(untold, **UNTOLD_STYLE))
    goals = {
        (*goal, colour(index)): None
        for index, name in enumerate(run.tracks)
        for _, goal in run.goal_history(name)
    }
    if goals:
        x, y, colours = zip(*goals)
        ax.scatter(x, y, s=22, c=goal_colour or colours, marker="x", linewidths=1.3, zorder=4)


def draw_scenery(ax: Axes, run: Run) -> None:
    """The map, walls, obstacles, zones and stations, on axes of equal scale that hold the whole run."""
    scenery = Scenery.of_run(run)
    if scenery.grid:
        _draw_map(ax, scenery.grid)
    for zone in scenery.zones:
        ax.fill(
            *zip(*zone.corners),
            facecolor=(*to_rgb(zone.colour), 0.13),
            edgecolor=zone.colour,
            linestyle="--",
            linewidth=0.7,
        )
    ax.add_collection(PolyCollection(scenery.obstacles, facecolors=SOLID, edgecolors=WALL, linewidths=0.7))
    ax.add_collection(PolyCollection(scenery.walls, facecolors="none", edgecolors=WALL, linewidths=1.0))
    if scenery.stations:
        ax.plot(*zip(*scenery.stations.values()), zorder=2.5, **STATION_MARK)
    (left, bottom), (right, top) = view_of_run(run)
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="x (m)", ylabel="y (m)")


def name_places(
    ax: Axes, run: Run, keep_clear: Sequence = (), bodies: bool = True, frame: str = ""
) -> list[str]:
    """Name the stations, and each body where it starts, framed in its colour or in `frame`.

    The names avoid the places in `keep_clear`. Returns those for which there is no room.
    """
    tags = NameTags(ax, keep_clear)
    seen = [
        (index, name) for index, (name, track) in enumerate(run.tracks.items()) if bodies and len(track.t)
    ]
    for index, name in seen[:MOST_NAMES]:
        tags.add(name, tuple(run.tracks[name].xy[0]), drawn_radius(run, name), frame or colour(index))
    scenery = Scenery.of_run(run)
    stations = [*scenery.stations.items(), *((zone.label, zone.middle) for zone in scenery.zones)]
    for name, place in stations[:MOST_NAMES]:
        tags.add(name, place, Settings.radius)
    return [name for _, name in seen[MOST_NAMES:]] + [name for name, _ in stations[MOST_NAMES:]]


def draw_contacts(ax: Axes, contacts: Sequence[ContactMark]) -> list[Artist]:
    """Over all else: the bodies where each contact was deepest, with their overlap. Returns the key."""
    if not contacts:
        return []
    rims = [patches.Circle(*disc) for mark in contacts for disc in mark.discs]
    ax.add_collection(PatchCollection(rims, facecolors="none", edgecolors=ALARM, linewidths=1.0, zorder=5))
    for first, second in (mark.discs for mark in contacts if len(mark.discs) == 2):
        overlap = ax.add_patch(patches.Circle(*first, color=ALARM, zorder=5, in_layout=False))
        overlap.set_clip_path(patches.Circle(*second, transform=ax.transData))
    worst = max(contacts, key=lambda mark: mark.depth)
    depth = f"{100 * worst.depth:.{0 if worst.depth > 0.02 else 1}f}"
    if len(contacts) == 1:
        words = f"contact at {worst.time:.1f} s, {depth} cm deep"
    else:
        words = f"contacts, up to {depth} cm deep"
    ax.plot(*zip(*(mark.place for mark in contacts)), gid="contacts", **CONTACT_MARK)
    return [Line2D([], [], label=words, **figures.CONTACT_KEY)]


def floor_size(run: Run, width: float | None = None) -> tuple[float, float]:
    """A figure size in inches that suits the floor's shape. A large or crowded floor gets a page."""
    across, up = np.diff(view_of_run(run), axis=0)[0]
    if width is None:
        names = len(run.tracks) + len(run.scenario.stations if run.scenario else ())
        roomy = names > COLUMN_NAMES or across > COLUMN_FLOOR
        width = figures.PAGE_WIDTH if roomy else figures.COLUMN_WIDTH
    beside, above_and_below = 1.1, 0.6  # inches for the axes' labels and the time scale
    return width, float(np.clip(above_and_below + (width - beside) * up / across, 1.8, 1.05 * width))


def _unknowns(run: Run) -> list[str]:
    """Why a plot with no mark of a contact may still hide one."""
    if any(run.radius_of(name) is None for name in run.tracks):
        return ["The bodies' sizes are not known, so no contact is marked."]
    listed = run.scenario.robots if run.scenario else ()
    absent = [
        name for name in {*listed, *run.tracks} if name not in run.tracks or not len(run.tracks[name].t)
    ]
    partial = [
        name
        for name, track in run.tracks.items()
        if len(track.t) and np.diff(track.t, prepend=run.start, append=run.end).max() > track.longest_step
    ]
    return [
        *figures.listing(sorted(absent), "Never tracked"),
        *figures.listing(partial, "Not tracked throughout"),
    ]


def _draw_discs(ax: Axes, run: Run) -> float:
    """Draw the discs, which let each other show through, and their scale of time. Returns their step in s."""
    start, duration = run.start, max(run.end - run.start, 0.1)
    least = duration / np.clip(ALL_CIRCLES // max(len(run.tracks), 1), 3, CIRCLES)
    step = next(
        each for factor in (1, 2, 5, 10) if (each := factor * 10.0 ** math.floor(math.log10(least))) >= least
    )
    moments = step * np.arange(
        math.ceil(start / step - 1e-6), math.floor((start + duration) / step + 1e-6) + 1
    )
    centres = {name: track.at(moments)[:, :2] for name, track in run.tracks.items()}
    circles, faces, edges = [], [], []
    for moment, lightness in enumerate(np.interp(moments, (start, start + duration), LIGHTNESS)):
        for index, name in enumerate(centres):
            centre = centres[name][moment]
            # A body that stands still is drawn once: a pile of discs would not have its time's shade.
            stands = moment > 0 and math.dist(centre, centres[name][moment - 1]) < 0.05 * drawn_radius(
                run, name
            )
            if np.isfinite(centre).all() and not stands:
                circles.append(patches.Circle(centre, drawn_radius(run, name)))
                faces.append(_shade(colour(index), lightness))
                edges.append(colour(index))
    ax.add_collection(
        PatchCollection(circles, facecolors=faces, edgecolors=edges, linewidths=0.4, gid="discs")
    )
    scale = ax.inset_axes((1.0, 0.0, 1.0, 1.0), label="time scale")
    scale.set_axes_locator(lambda *_: _beside(ax))
    shades = LinearSegmentedColormap.from_list("time", [_shade(INK, each) for each in LIGHTNESS])
    scale.imshow(
        np.linspace(0, 1, 64)[:, None],
        shades,
        aspect="auto",
        origin="lower",
        extent=(0, 1, start, start + duration),
    )
    scale.yaxis.set(ticks_position="right", label_position="right", label_text="time (s)")
    scale.set(xticks=[], frame_on=False)
    scale.grid(False)
    return step


def _beside(ax: Axes) -> Bbox:
    """A strip of fixed width to the right of the axes, in shares of the figure."""
    _, bottom, right, top = ax.bbox.extents
    strip = Bbox.from_extents(right + 0.06 * ax.figure.dpi, bottom, right + 0.14 * ax.figure.dpi, top)
    return strip.transformed(ax.figure.transSubfigure.inverted())


def _shade(hue: str, lightness: float) -> tuple[float, ...]:
    return (*(part + (1 - part) * lightness for part in to_rgb(hue)), 0.6)


def _draw_map(ax: Axes, grid: OccupancyGrid) -> None:
    """One picture, which stays light however many walls the map has."""
    x, y, yaw = grid.origin
    ax.imshow(
        grid.blocked.view(np.uint8),
        LinearSegmentedColormap.from_list("map", [to_rgba(MAP, 0.0), to_rgba(MAP)]),
        vmin=0,
        vmax=1,
        origin="lower",
        zorder=1,
        gid="map",
        interpolation="antialiased",
        interpolation_stage="data",  # a thin wall fades, but stays
        extent=(0, grid.columns * grid.cell, 0, grid.rows * grid.cell),
        transform=Affine2D().rotate(yaw).translate(x, y) + ax.transData,
    )
