"""Follows every small thing in the scans, and gives those that move as bodies with a velocity."""

import itertools
import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vortex_avoidance.control.bodies import Body
from vortex_avoidance.control.sensing.scan import Mask, Scan
from vortex_avoidance.control.sensing.views import Views
from vortex_avoidance.control.tracker.track import WALKING_SPEED
from vortex_avoidance.geometry.plane import TINY, Floats, Vectors
from vortex_avoidance.scenario.model import Robot, Role
from vortex_avoidance.scenario.settings import Settings

Labels = NDArray[np.intp]

MOST_TRACKS = 16  # movers first, and then the nearest
BREAK, WIDEST = 0.15, 0.9  # m between returns that belong to two things; and across one that is followed
GATE = 0.45  # m from where a thing is expected within which returns are its own: both legs of a stride
LEG, STRIDE = 0.22, 0.7  # m: the most across one leg, and between the two of a person
SWAY = 0.03  # m by which the middle of a person's legs strays from a steady walk
AGILITY = 0.08  # m²/s³: the spectral density of a person's acceleration
LAG = 0.15  # s by which the filter's velocity trails that of a person who speeds up or slows down
MOVING = 0.2  # m/s
RESTS_AFTER = 5.0  # s without moving, after which a mover is a thing that stands
WALKS_ON = 2.0  # s for which one that is out of sight keeps its velocity
FLICKER = 0.3  # s for which a thing that should be in sight may give no return
SKIN = 0.05  # m that are added to the radius, as feet and arms stick out
PERSON = Settings(radius=0.2, max_speed=WALKING_SPEED)
RIM = PERSON.radius * np.exp(1j * np.linspace(0, math.tau, 24, endpoint=False))

TRACK = np.dtype(
    [
        ("number", int),  # in its name, from when it first moves
        ("position", complex),
        ("velocity", complex),
        ("covariance", float, (2, 2)),  # of the position and the velocity along either axis
        ("width", float),  # m across the line of sight, of the widest unbroken piece that it has lately shown
        ("radius", float),
        ("is_leg", bool),
        ("began_at", float),
        ("seen_at", float),
        ("moved_at", float),
    ]
)


class Movers:
    """Each thing has a Kalman filter with a constant velocity, from before it sets off.

    The middle of a box also shifts as the view of it changes. So a thing moves only if it has a velocity and
    also shows on floor that was seen to be free after the thing itself was first seen.
    """

    def __init__(self) -> None:
        self._tracks = np.zeros(0, TRACK)
        self._stamp, self._count = 0.0, 0
        self._period = 0.0  # s between the last two scans, short of any outage

    def update(
        self, scan: Scan, points: Vectors, beams: Floats, slack: Floats, views: Views
    ) -> tuple[Mask, Vectors]:
        """Which points belong to movers, and the rims of any that have stopped outside the view.

        The points are in the order of their beams. Each is the mean of so many `beams`, and is off by `slack`
        m at most. The `views` are those before this scan.
        """
        if not len(points) + len(self._tracks):
            return np.zeros(0, bool), points
        self._predict(scan.stamp)
        free_at = np.full(len(points), -math.inf)
        lively = self._tracks["position"][self._moves | (np.abs(self._tracks["velocity"]) > MOVING / 2)]
        if (near := (np.abs(points - lively[:, None]) < GATE).any(axis=0)).any():
            free_at[near] = views.last_free(points[near], slack[near])
        is_small = _small_runs(points - scan.origin) >= 0
        owners = self._assign(points, is_small | np.isfinite(free_at))
        owned = owners >= 0
        if owned.any():
            owner, noise = owners[owned], slack[owned] / 6
            intrudes = free_at[owned] >= self._tracks["began_at"][owner]
            self._correct(scan, owner, points[owned], beams[owned], noise, intrudes)
        return np.append(self._moves, False)[owners], self._prune(scan)

    def shift(self, step: complex) -> None:
        """Follow a localiser's correction, which is no motion."""
        self._tracks["position"] += step

    def bodies(self, acts_at: float) -> list[Body]:
        """The movers, for a command that reaches the wheels at the time `acts_at`."""
        moves, fields = self._moves, ("number", "position", "velocity", "radius", "moved_at")
        movers = zip(*(self._tracks[field][moves].tolist() for field in fields))
        return [
            Body(
                _person(number),
                position,
                math.nan,
                velocity * (abs(velocity) > MOVING / 2),
                0.0,
                max(radius, PERSON.radius) + SKIN,
                age=max(acts_at - self._stamp, 0.0),
                still_for=self._stamp - moved_at,
                span=2 * LAG + self._period,  # a change shows half a period later still, on average
            )
            for number, position, velocity, radius, moved_at in movers
        ]

    @property
    def _moves(self) -> Mask:
        return np.asarray(self._stamp - self._tracks["moved_at"] < RESTS_AFTER)

    def _predict(self, stamp: float) -> None:
        tracks, dt = self._tracks, min(stamp - self._stamp, WALKS_ON)
        motion = np.array([[1, dt], [0, 1]])
        drift = AGILITY * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
        tracks["position"] += tracks["velocity"] * dt
        tracks["covariance"] = motion @ tracks["covariance"] @ motion.T + drift
        tracks["width"] *= math.exp(-dt / RESTS_AFTER)
        self._stamp, self._period = stamp, min(dt, FLICKER)

    def _assign(self, points: Vectors, eligible: Mask) -> Labels:
        """The track of each point, or −1. Each small run of points that is in no gate starts a track."""
        tracks, owners = self._tracks, np.full(len(points), -1)
        if len(tracks):
            unsure = np.minimum(np.sqrt(tracks["covariance"][:, 0, 0]), GATE / 2)
            ranks = np.abs(points[eligible, None] - tracks["position"]) + unsure
            best = ranks.argmin(axis=1)
            owners[eligible] = np.where(ranks.min(axis=1) < GATE + 2 * unsure[best], best, -1)
        if len(left := np.flatnonzero(eligible & (owners < 0))):
            runs = _small_runs(points[left] - points[left[0]])
            owners[left] = np.where(runs < 0, -1, len(tracks) + runs)
            self._tracks = np.zeros(len(tracks) + runs.max() + 1, TRACK)
            self._tracks[: len(tracks)], new = tracks, self._tracks[len(tracks) :]
            new["position"][runs[runs >= 0]] = points[left[runs >= 0]]
            new["covariance"] = (1e3, 0.0), (0.0, 1.0)
            new["began_at"], new["moved_at"] = self._stamp, -math.inf
        return owners

    def _correct(
        self, scan: Scan, owners: Labels, points: Vectors, beams: Floats, noise: Floats, intrudes: Mask
    ) -> None:
        """Take the middle of each track's points as a measurement."""
        seen = np.bincount(owners).nonzero()[0]
        owners = seen.searchsorted(owners)
        tracks, shares = self._tracks[seen], beams / np.bincount(owners, beams)[owners]

        def mean(values: Floats) -> Floats:
            return np.asarray(np.bincount(owners, shares * values))

        middle = mean(points.real) + 1j * mean(points.imag)
        away = (middle - scan.origin) / (np.abs(middle - scan.origin) + TINY)
        aside = ((points - middle[owners]) * away[owners].conjugate()).imag
        width = np.sqrt(12 * mean(aside**2))
        is_whole = np.bincount(owners, _are_first(points)) < 2
        tracks["width"], tracks["is_leg"] = np.maximum(tracks["width"], width * is_whole), width < LEG
        hidden = np.maximum(tracks["width"] - width, 0.0)
        # A disc's centre lies π/4 radii behind the mean of its returns. What is hidden may be on either side.
        error = (middle - tracks["position"]) * away.conjugate() + math.pi / 8 * tracks["width"]
        error = (error - 1j * np.minimum(np.maximum(error.imag, -hidden / 2), hidden / 2)) * away
        sway = SWAY * (tracks["is_leg"] | ~is_whole)
        variance = (mean(noise) + sway + hidden / 4) ** 2

        covariance = tracks["covariance"]
        gain = covariance[:, :, 0] / (covariance[:, 0, 0] + variance)[:, None]
        tracks["covariance"] = covariance - gain[:, :, None] * covariance[:, None, 0]
        tracks["position"] += gain[:, 0] * error
        velocity = tracks["velocity"] + gain[:, 1] * error
        tracks["velocity"] = velocity / np.maximum(np.abs(velocity) / WALKING_SPEED, 1.0)
        tracks["seen_at"], tracks["radius"] = scan.stamp, 0.0
        np.maximum.at(tracks["radius"], owners, np.abs(points - tracks["position"][owners]))

        least = np.maximum(2 * np.sqrt(tracks["covariance"][:, 1, 1]), MOVING)
        moves = (np.abs(velocity) > least) & (np.bincount(owners, intrudes) > 1)
        tracks["moved_at"][moves] = scan.stamp
        for index in np.flatnonzero(moves & (tracks["number"] == 0)):
            self._count += 1
            tracks["number"][index] = self._count
        self._tracks[seen] = tracks

    def _prune(self, scan: Scan) -> Vectors:
        """Drop the tracks that have ended. Returns the rims of the movers that may still be there."""
        tracks, moves = self._tracks, self._moves
        unseen, offsets = scan.stamp - tracks["seen_at"], tracks["position"] - scan.origin
        ends = unseen > FLICKER
        stays = np.zeros(len(tracks), bool)
        if (ends & moves).any():
            depths = scan.shortest(np.angle(offsets), 0.0)
            stands = np.abs(tracks["velocity"]) < 1.5 * MOVING
            tracks["velocity"][ends & stands] = 0.0
            stays = moves & stands & np.isnan(depths) & (unseen > WALKS_ON)
            ends &= ~moves | (depths > np.abs(offsets)) | (unseen > WALKS_ON)
        legs = np.flatnonzero(moves & ~ends & tracks["is_leg"])
        for first, second in itertools.combinations(legs, 2):
            if abs(offsets[first] - offsets[second]) < STRIDE and not (ends[first] or ends[second]):
                ends[second] = True
                for field in ("position", "velocity"):
                    tracks[field][first] = tracks[field][[first, second]].mean()
        kept = np.flatnonzero(~ends)
        self._tracks = tracks[np.sort(kept[np.lexsort((np.abs(offsets[kept]), ~moves[kept]))[:MOST_TRACKS]])]
        return np.add.outer(tracks["position"][stays], RIM).ravel()


@lru_cache(maxsize=4 * MOST_TRACKS)
def _person(number: int) -> Robot:
    return Robot(f"mover {number}", None, role=Role.EXTERNAL, settings=PERSON, when_lost="forget")


def _are_first(points: Vectors) -> Mask:
    """Whether each point starts an unbroken run. The last beam may lie beside the first."""
    return np.abs(points - np.append(points[-1:], points[:-1])) > BREAK


def _small_runs(points: Vectors) -> Labels:
    """For each point, the number of its run among those that spread less than `WIDEST`, or else −1."""
    firsts = _are_first(points)
    runs = firsts.cumsum() % max(firsts.sum(), 1)
    counts, x, y, squares = (
        np.bincount(runs, each) for each in (None, points.real, points.imag, np.abs(points) ** 2)
    )
    is_small = (
        12 * (squares - (x * x + y * y) / counts) < counts * WIDEST**2
    )  # a line's variance is length²/12
    return np.where(is_small, is_small.cumsum() - 1, -1)[runs]
