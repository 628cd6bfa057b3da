"""The report's playback: the run's frames as JSON, with the controls and the script that show them."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from vortex_avoidance.analysis.drawing.contact_marks import ContactMark, contact_marks
from vortex_avoidance.analysis.drawing.scenery import colour, drawn_radius, outline, view_of_run, zones_at
from vortex_avoidance.analysis.measures.motion import velocities
from vortex_avoidance.analysis.summary import Summary
from vortex_avoidance.analysis.text import closest_sentence, parties
from vortex_avoidance.report import page
from vortex_avoidance.report.floor_view import floor_data, floor_view, rounded
from vortex_avoidance.runs.commands import Commands
from vortex_avoidance.runs.run import Run

PERIOD = 0.05  # s between frames, in a run short enough for that
MOST_POSES = 60_000  # in all; with MOST_STATES and MOST_ROUTES, this keeps the report under 10 MB
MOST_STATES = 5_000  # different reasons, beyond which only the status is kept
MOST_ROUTES = 10_000  # in all, of up to 16 points each
MOST_SEEN = 30_000  # things that lidars showed, in all; those that lasted longest are kept
MOST_APPROACHES = 40  # bodies whose own closest approach gets a frame
CLOSE_UP = 1.5  # s either side of the closest approach, where even a long run keeps every frame


def playback(run: Run, summary: Summary) -> str:
    pieces = [page.asset("playback.html"), floor_view(), page.json_element("run", _data(run, summary))]
    return "".join(pieces) + page.script("floor.js", "playback.js", "charts.js")


def _data(run: Run, summary: Summary) -> dict[str, Any]:
    closest = summary["pairs"][0] if summary["pairs"] else None
    contacts = contact_marks(run, summary)
    closest_times = {name: pair["time"] for pair in reversed(summary["pairs"]) for name in pair["bodies"]}
    events = [*islice(closest_times.values(), MOST_APPROACHES), *(mark.time for mark in contacts)]
    times = _frame_times(run, closest["time"] if closest else None, events)
    states: dict[tuple[str, str, str], int] = {}
    bodies = []
    for index, (name, track) in enumerate(run.tracks.items()):
        x, y, yaw = track.at(times).T
        vx, vy, turn_rate = velocities(track, times).T
        reversing = np.nan_to_num(vx * np.cos(yaw) + vy * np.sin(yaw)) < 0
        is_robot = name in run.commands  # the heading of anything else need not be that of its motion
        routes = run.routes.get(name, ())
        body = {
            "name": name,
            "colour": colour(index),
            "radius": drawn_radius(run, name),
            "isOurs": name in run.ours,
            "isVisitor": run.is_visitor(name),
            "x": rounded(x),
            "y": rounded(y),
            "yaw": rounded(yaw, 2),
            "speed": rounded(np.hypot(vx, vy) * np.where(reversing & is_robot, -1, 1)),
            "turnRate": rounded(turn_rate, 2),
            "goals": _timeline(run.goal_history(name)),
            "routes": _timeline(routes[:: 1 + len(routes) * len(run.routes) // MOST_ROUTES]),
        }
        if name in run.seen:
            rows = run.seen[name]
            body["seen"] = rounded(rows[np.argsort(rows[:, 0] - rows[:, 1])[: MOST_SEEN // len(run.seen)]], 2)
        if name in run.commands and len(run.commands[name].t):
            body |= _commands(run.commands[name], times, states)
        bodies.append(body)
    return {
        "times": times.tolist(),
        "floor": floor_data(run.scenario, view_of_run(run)),
        "zones": _zones(run),
        "untold": [[each.start, each.until, rounded(outline(each.shape))] for each in run.untold],
        "sizesKnown": all(run.radius_of(name) for name in run.tracks),
        "closest": closest and {**closest, "words": closest_sentence(closest)},
        "contacts": [_contact(mark, index, summary) for index, mark in enumerate(contacts, 1)],
        "blindSpots": summary["blind_spots"][: len(times)],
        "states": list(states),
        "bodies": bodies,
    }


def _contact(mark: ContactMark, number: int, summary: Summary) -> dict[str, Any]:
    count = summary["contacts"] or len(summary["contact_events"])
    words = f"Contact {number} of {count}: {parties(mark.bodies)} at {mark.time:.2f} s."
    return {"time": mark.time, "bodies": mark.bodies, "place": rounded(mark.place), "words": words}


def _zones(run: Run) -> dict[str, list]:
    """The zones as they are drawn from each change on."""
    times = sorted({-1.0, *run.zone_changes})
    return {"times": times, "values": [[zone._asdict() for zone in zones_at(run, [time])] for time in times]}


def _timeline(entries: Sequence[tuple[float, Any]]) -> dict[str, list]:
    return {
        "times": rounded([time for time, _ in entries], 6),
        "values": [rounded(value) for _, value in entries],
    }


def _frame_times(run: Run, closest: float | None, events: Sequence[float]) -> np.ndarray:
    """Evenly spaced, and also at the `events`, which a long run's frames would otherwise miss."""
    most = max(20, min(MOST_POSES // max(len(run.tracks), 1), 12_000))
    times = np.append(
        np.arange(run.start, run.end, max(PERIOD, (run.end - run.start) / most)), [run.end, *events]
    )
    if closest is not None:
        steps = min(round(CLOSE_UP / PERIOD), most // 10)
        times = np.append(times, closest + PERIOD * np.arange(-steps, steps + 1))
    return np.unique(times.round(6).clip(run.start, run.end))


def _commands(log: Commands, times: np.ndarray, states: dict[tuple[str, str, str], int]) -> dict[str, Any]:
    """The command in force in each frame. Its status, override and reason are an index into `states`."""
    latest = log.in_force(times)
    shown = log.select(latest.clip(min=0))
    indices = []
    for status, override, reason in zip(shown.status, shown.override, shown.reason):
        state = (status, override, reason[:160] if len(states) < MOST_STATES else "")
        indices.append(states.setdefault(state, len(states)))
    return {
        "first": int((latest < 0).sum()),
        "state": indices,
        "v": rounded(shown.v),
        "omega": rounded(shown.omega, 2),
        "attraction": [rounded(component, 2) for component in shown.attraction.T],
        "repulsion": [rounded(component, 2) for component in shown.repulsion.T],
    }
