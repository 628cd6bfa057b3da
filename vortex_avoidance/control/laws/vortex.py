"""The preferred direction: the vortex round robots, and the turn to pass behind people."""

import math
from collections.abc import Iterable

from vortex_avoidance.control.laws.forecast import Mover
from vortex_avoidance.control.laws.weights import Weights
from vortex_avoidance.geometry.plane import cross, unit

RIGHT_BIAS = 0.3  # widths by which the left must be shorter to be taken, with `rotation: auto`
LIMIT = 3.0  # of the sum, as a share of the attraction, for a robot that needs its own width to stop
BEHIND, BEHIND_WITHIN = 1.0, 2.0  # rad by which to aim behind a person who would pass within so many widths


def vortex(
    velocity: complex,
    movers: Iterable[Mover],
    within: float,
    stop: float,
    rotation: str | None,
    weights: Weights,
) -> complex:
    """Σ −s (1 − |m| / M) **n** over the robots that are met `within` seconds, scaled and limited.

    **n** is the direction to the robot turned 90° left, as in the paper. m is the distance by which ours
    would miss it at the wanted `velocity`, positive if it passes on our left, and M is the `swirl_width`.
    s is +1 to turn right, −1 to turn left, or for `auto` a smooth sign of m + RIGHT_BIAS. `stop` is the
    stopping distance in m.
    """
    total, limit = 0j, LIMIT
    for _, place, _, wanted, lasts, width, is_person, _ in movers:
        closing = velocity - wanted
        if is_person or not closing:
            continue
        course = place / closing  # its real part is the time to the closest approach
        miss, widest = course.imag * abs(closing), weights.swirl_width * (width + stop / 4)
        if 0 < course.real < min(within, lasts) and abs(miss) < widest:
            side = {"right": 1, "left": -1}.get(rotation or "auto") or math.tanh(
                miss / width / RIGHT_BIAS + 1
            )
            total -= weights.swirl * side * (1 - abs(miss) / widest) * 1j * unit(place)
            limit = LIMIT * (stop / width) ** 0.3
    return total / (1 + abs(total) / limit)


def behind_people(velocity: complex, movers: Iterable[Mover], within: float) -> float:
    """The turn in rad, anticlockwise, to where the people who are met `within` seconds come from."""
    total = 0.0
    for _, place, theirs, _, _, width, is_person, _ in movers:
        if is_person and (closing := velocity - theirs):
            course = place / closing
            miss = abs(course.imag * closing) / (BEHIND_WITHIN * width)
            if 0 < course.real < within and miss < 1:
                total -= (1 - miss) * cross(unit(velocity), theirs) / max(abs(theirs), abs(velocity) / 2)
    return BEHIND * math.tanh(total)
