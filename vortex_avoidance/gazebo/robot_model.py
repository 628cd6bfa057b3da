"""A differential drive of a QBot's size and shape, scaled to the robot's radius.

The model's origin is on the floor, midway between the wheels, and x points forwards. Wheels and casters
meet the floor at one point each, so the base turns exactly as its wheel speeds say.
"""

import math
from xml.etree.ElementTree import Element

from vortex_avoidance.gazebo import sdf
from vortex_avoidance.gazebo.channels import CONTACTS, DRIVE, ODOMETRY, RECEIPT, SCAN, STEP
from vortex_avoidance.scenario.conditions import LidarModel
from vortex_avoidance.scenario.model import Pose
from vortex_avoidance.scenario.settings import Lidar, Settings
from vortex_avoidance.simulation.lidar import beam_angles

QBOT_RADIUS = 0.175  # m
QBOT_MASS = 3.8  # kg
QBOT_TRACK = 0.235  # m
QBOT_WHEEL_RADIUS = 0.035  # m

BODY_BOTTOM, BODY_TOP = 0.015, 0.1  # m, the same at every size, so that any two bodies can meet
# A base starts this far up, and shows by landing that the physics works. It falls g dt² in the first
# step; from any higher it would land with its wheels sunk in the floor, and drive too slowly.
DROP = 0.99 * 9.8 * STEP**2
GRIP = 10.0  # enough that the drive's limits bound the acceleration, and the tyres never do
TORQUE_RESERVE = 2.0  # with no limit on its motors, a base would climb whatever it ran into
EVERY_STEP = 1.01 / STEP  # Hz: a little over, so that rounding never skips a step

LIDAR_HEIGHT = 0.075  # m: above the wheels, and low enough to show other bases
NEAREST = 0.01  # m: Gazebo sees through what is nearer than its least range, so ours is applied afterwards
SKEW = 1e-4  # rad: a beam exactly on a seam of Gazebo's cube of pictures reads from the wrong side

DARK = (0.1, 0.1, 0.1)
WHITE = (1.0, 1.0, 1.0)


def robot_model(name: str, start: Pose, settings: Settings, colour: sdf.Colour) -> Element:
    """The SDF model of one base, with its drive and its contact sensor."""
    scale = settings.radius / QBOT_RADIUS
    mass, track = QBOT_MASS * scale**2, QBOT_TRACK * scale
    wheel_radius = QBOT_WHEEL_RADIUS * min(scale, 1.0)

    model = tracked_model(name, start)
    base = _base(model, settings.radius, 0.9 * mass, wheel_radius, colour)
    _contact_sensor(base, CONTACTS.gz_topic(name))
    # What a wheel must push with to reach both acceleration limits at once, the base being a solid disc.
    force = mass / 2 * (settings.max_accel + settings.max_turn_accel * settings.radius**2 / track)
    for side, y in (("left", track / 2), ("right", -track / 2)):
        _wheel(model, side, y, wheel_radius, 0.05 * mass, torque=TORQUE_RESERVE * force * wheel_radius)
    _drive(model, name, settings, track, wheel_radius)
    return model


def add_lidar(model: Element, mount: Lidar, sensor: LidarModel) -> None:
    """Give a base a rendered lidar without noise. From inside the body, it does not see that body."""
    (x, y, yaw), angles = mount.at, beam_angles(sensor) + SKEW
    element = sdf.add(model.findall("link")[0], "sensor", name="lidar", type="gpu_lidar")
    at = sdf.pose(x, y, LIDAR_HEIGHT, yaw, roll=math.pi * mount.upside_down)
    sdf.fill(element, pose=at, topic=SCAN.gz_topic(model.attrib["name"]), update_rate=sensor.rate)
    lidar = sdf.add(element, "lidar")
    sdf.fill(
        sdf.add(lidar, "scan/horizontal"), samples=sensor.beams, min_angle=angles[0], max_angle=angles[-1]
    )
    sdf.fill(sdf.add(lidar, "range"), min=NEAREST, max=sensor.range[1])


def tracked_model(name: str, start: Pose) -> Element:
    """An empty model that reports its true pose after every step, and gives a receipt for every command."""
    x, y, yaw = start
    model = sdf.fill(Element("model", name=name), pose=sdf.pose(x, y, DROP, yaw))
    sdf.system(
        model,
        "pose-publisher",
        publish_model_pose=True,
        publish_nested_model_pose=True,  # older releases report no model's pose without it
        publish_link_pose=False,
        update_frequency=EVERY_STEP,
    )
    receipts = sdf.system(model, "triggered-publisher")
    for tag, channel in (("input", DRIVE), ("output", RECEIPT)):
        sdf.add(receipts, tag, type=channel.gz_type, topic=channel.gz_topic(name))
    return model


def _base(model: Element, radius: float, mass: float, wheel_radius: float, colour: sdf.Colour) -> Element:
    link = sdf.add(model, "link", name="base")
    # Its weight is low and behind the axle, so it rests on the rear caster and does not rock.
    sdf.inertial(link, mass, mass * radius**2 / 2, sdf.pose(x=-0.15 * radius, z=wheel_radius / 4))

    body = sdf.shape("cylinder", radius=radius, length=BODY_TOP - BODY_BOTTOM)
    middle = sdf.pose(z=(BODY_BOTTOM + BODY_TOP) / 2)
    sdf.collision(link, "body", body, middle)
    sdf.visual(link, "body", body, middle, colour)
    heading = sdf.shape("box", size=(0.8 * radius, 0.15 * radius, 0.01))
    sdf.visual(link, "heading", heading, sdf.pose(x=0.5 * radius, z=BODY_TOP), WHITE)

    caster = sdf.shape("sphere", radius=wheel_radius / 2)
    for name, x, lift in (("rear_caster", -0.75 * radius, 0.0), ("front_caster", 0.75 * radius, 0.001)):
        at = sdf.pose(x=x, z=wheel_radius / 2 + lift)
        sdf.collision(link, name, caster, at)
        sdf.visual(link, name, caster, at, DARK)
    return link


def _contact_sensor(base: Element, topic: str) -> None:
    """It watches the body alone, which never touches the floor."""
    sensor = sdf.add(base, "sensor", name="bumper", type="contact")
    sdf.fill(sdf.add(sensor, "contact"), collision="body", topic=topic)


def _wheel(model: Element, side: str, y: float, radius: float, mass: float, torque: float) -> None:
    link = sdf.fill(sdf.add(model, "link", name=f"{side}_wheel"), pose=sdf.pose(y=y, z=radius))
    sdf.inertial(link, mass, mass * radius**2 / 2, sdf.pose())
    sdf.collision(link, "tyre", sdf.shape("sphere", radius=radius), sdf.pose(), GRIP)
    disc = sdf.shape("cylinder", radius=radius, length=0.6 * radius)
    sdf.visual(link, "tyre", disc, sdf.pose(roll=math.pi / 2), DARK)

    joint = sdf.add(model, "joint", name=f"{side}_axle", type="revolute")
    sdf.fill(joint, parent="base", child=f"{side}_wheel")
    axis = sdf.fill(sdf.add(joint, "axis"), xyz=(0, 1, 0))
    sdf.add(axis, "limit/effort", torque)


def _drive(model: Element, name: str, settings: Settings, track: float, wheel_radius: float) -> None:
    limits = {
        "linear_velocity": settings.max_speed,
        "linear_acceleration": settings.max_accel,
        "angular_velocity": settings.max_turn_rate,
        "angular_acceleration": settings.max_turn_accel,
    }
    sdf.system(
        model,
        "diff-drive",
        topic=DRIVE.gz_topic(name),
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=track,
        wheel_radius=wheel_radius,
        odom_topic=ODOMETRY.gz_topic(name),
        odom_publish_frequency=EVERY_STEP,
        **{f"max_{kind}": limit for kind, limit in limits.items()},
        **{f"min_{kind}": -limit for kind, limit in limits.items()},
    )
