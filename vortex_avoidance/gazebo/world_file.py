"""A scenario as an SDF world for Gazebo Harmonic or Ionic. A map's mesh is its only other file."""

import colorsys
import itertools
from xml.etree.ElementTree import Element

from vortex_avoidance.gazebo import sdf
from vortex_avoidance.gazebo.channels import STEP, WORLD, model_names, models_with_lidar
from vortex_avoidance.gazebo.robot_model import add_lidar, robot_model
from vortex_avoidance.gazebo.scenery import scenery_model
from vortex_avoidance.gazebo.walker_model import walker_model
from vortex_avoidance.scenario.model import Role, Scenario
from vortex_avoidance.simulation.external import Walker, track_of

# Gazebo looks for the next request once a step, paused or not. A higher top speed shortens that wait
# and costs more processor time; the node that steps it sets the real pace.
TOP_SPEED = 8.0


def world_file(scenario: Scenario, gui: bool = False) -> str:
    """The text of the world. With `gui`, it also serves Gazebo's window."""
    root = Element("sdf", version="1.10")
    world = sdf.add(root, "world", name=WORLD)
    physics = sdf.add(world, "physics", name="default", type="ignored")
    sdf.fill(physics, max_step_size=STEP, real_time_factor=TOP_SPEED)
    sdf.system(world, "physics")
    sdf.system(world, "contact")
    if models_with_lidar(scenario):
        sdf.system(world, "sensors", render_engine="ogre2")
    _lighting(world)
    if gui:
        sdf.system(world, "scene-broadcaster")

    models = model_names(scenario)
    colours = {name: _colour(number) for number, name in enumerate(models)}
    world.append(scenery_model(scenario, colours))
    walkers = itertools.count()
    for name, robot in scenario.robots.items():
        if robot.role is not Role.EXTERNAL and robot.start:
            model = robot_model(models[name], robot.start, robot.settings, colours[name])
            if robot.settings.lidar:
                add_lidar(model, robot.settings.lidar, scenario.simulation.lidar)
            world.append(model)
        else:
            start = Walker(track_of(robot, scenario)).pose_at(0.0)
            world.append(
                walker_model(models[name], start, robot.settings.radius, colours[name], next(walkers))
            )
    return sdf.as_text(root)


def _colour(number: int) -> sdf.Colour:
    """Hues a golden angle apart stay distinct for any number of robots."""
    return colorsys.hsv_to_rgb((0.58 + 0.382 * number) % 1, 0.85, 0.8)


def _lighting(world: Element) -> None:
    sdf.fill(sdf.add(world, "scene"), ambient=(0.5, 0.5, 0.5, 1), background=(0.9, 0.9, 0.9, 1), grid=False)
    sun = sdf.add(world, "light", name="the-sun", type="directional")
    sdf.fill(sun, cast_shadows=True, visualize=False, diffuse=(0.7, 0.7, 0.7, 1), direction=(-0.4, 0.3, -0.9))
