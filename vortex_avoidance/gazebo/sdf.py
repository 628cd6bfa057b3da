"""The few pieces of SDF that the models are made of. ElementTree keeps every name and value as text."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

Value = str | bool | float | Sequence[float]
Colour = tuple[float, float, float]

ALL_LAYERS = 0xFFFF
WALL_LAYER = 0x0001


def add(parent: Element, path: str, value: Value | None = None, **attributes: str) -> Element:
    """Append the nested elements `a/b/c` to `parent`; the innermost takes the value and attributes."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib.update(attributes)
    if value is not None:
        parent.text = _text(value)
    return parent


def fill(element: Element, **children: Value) -> Element:
    """Give `element` one child for each keyword."""
    for tag, value in children.items():
        add(element, tag, value)
    return element


def pose(x: float = 0.0, y: float = 0.0, z: float = 0.0, yaw: float = 0.0, roll: float = 0.0) -> list[float]:
    """A pose in SDF's order: x, y, z, roll, pitch, yaw."""
    return [x, y, z, roll, 0.0, yaw]


def shape(kind: str, **dimensions: Value) -> Element:
    """A geometry, such as `shape("sphere", radius=0.1)`."""
    geometry = Element("geometry")
    fill(add(geometry, kind), **dimensions)
    return geometry


def inertial(link: Element, mass: float, moment: float, at: Value) -> None:
    """Give a link its mass, and the same moment of inertia about every axis."""
    element = fill(add(link, "inertial"), mass=mass, pose=at)
    fill(add(element, "inertia"), ixx=moment, iyy=moment, izz=moment, ixy=0, ixz=0, iyz=0)


def collision(
    link: Element, name: str, geometry: Element, at: Value, friction: float = 0.0, layers: int = ALL_LAYERS
) -> None:
    """Make a shape solid to those that share a layer with it. Of the two, the lower friction counts."""
    element = fill(add(link, "collision", name=name), pose=at)
    element.append(geometry)
    surface = add(element, "surface")
    fill(add(surface, "friction/ode"), mu=friction, mu2=friction)
    add(surface, "contact/collide_bitmask", layers)


def visual(link: Element, name: str, geometry: Element, at: Value, colour: Colour) -> None:
    """Make a shape visible."""
    element = fill(add(link, "visual", name=f"{name}_visual"), pose=at)
    element.append(geometry)
    fill(add(element, "material"), ambient=(*colour, 1), diffuse=(*colour, 1))


def system(parent: Element, name: str, **settings: Value) -> Element:
    """Load one of Gazebo's own systems: `diff-drive` is the class DiffDrive."""
    class_name = name.title().replace("-", "")
    plugin = add(parent, "plugin", filename=f"gz-sim-{name}-system", name=f"gz::sim::systems::{class_name}")
    return fill(plugin, **settings)


def as_text(element: Element) -> str:
    indent(element)
    return tostring(element, encoding="unicode") + "\n"


def _text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Sequence):
        return " ".join(map(_text, value))
    return f"{value:.12g}"
