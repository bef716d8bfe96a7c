"""The materials of the rooms. Colours are sRGB, written as 0xRRGGBB."""

from functools import cache

import bpy
from bpy.types import Material, Node, NodeSocket


def linear(colour: int) -> tuple[float, ...]:
    return (*(((colour >> shift & 255) / 255) ** 2.2 for shift in (16, 8, 0)), 1)


def node(material: Material, kind: str, **inputs: object) -> Node:
    """Adds a shader node. Each input is a value, or another node's output."""
    added = material.node_tree.nodes.new("ShaderNode" + kind)
    feed(material, added, **inputs)
    return added


def feed(material: Material, target: Node, **inputs: object) -> None:
    for name, value in inputs.items():
        socket = target.inputs[name.replace("_", " ")]
        if isinstance(value, NodeSocket):
            material.node_tree.links.new(value, socket)
        else:
            socket.default_value = value


def surface(**inputs: object) -> tuple[Material, Node]:
    material = bpy.data.materials.new("surface")
    material.use_nodes = True
    shader = material.node_tree.nodes["Principled BSDF"]
    feed(material, shader, **inputs)
    return material, shader


def mottle(material: Material, colours: tuple[int, ...], scale: tuple[float, float, float], detail: float, warp: float = 0) -> NodeSocket:
    """Returns a colour that wanders through some colours, so many times a metre along each axis."""
    place = node(material, "Mapping", Vector=node(material, "NewGeometry").outputs["Position"], Scale=scale)
    noise = node(material, "TexNoise", Vector=place.outputs[0], Scale=1, Detail=detail, Distortion=warp)
    ramp = node(material, "ValToRGB", Fac=noise.outputs[0])
    stops = ramp.color_ramp.elements
    for _ in colours[2:]:
        stops.new(1)
    for i, colour in enumerate(colours):
        stops[i].position, stops[i].color = 0.3 + 0.4 * i / (len(colours) - 1), linear(colour)
    return ramp.outputs[0]


def shade(colour: int, factor: float) -> int:
    return sum(min(int((colour >> shift & 255) * factor), 255) << shift for shift in (16, 8, 0))


@cache
def paint(colour: int, roughness: float = 0.6) -> Material:
    material, shader = surface(Roughness=roughness, Specular=0.3)
    feed(material, shader, Base_Color=mottle(material, (shade(colour, 0.975), colour), (3, 3, 3), 3))
    return material


@cache
def wood(colour: int, upright: bool = False) -> Material:
    material, shader = surface(Roughness=0.42)
    grain = (40, 40, 1.5) if upright else (1.5, 40, 40)
    feed(material, shader, Base_Color=mottle(material, (shade(colour, 0.74), colour, shade(colour, 1.1)), grain, 3, 0.8))
    return material


@cache
def cloth(colour: int) -> Material:
    material, shader = surface(Roughness=0.95, Sheen=0.5, Specular=0.1)
    creases = node(material, "TexNoise", Vector=node(material, "NewGeometry").outputs["Position"], Scale=7, Detail=1, Distortion=1.2)
    bump = node(material, "Bump", Height=creases.outputs[0], Strength=0.5, Distance=0.025)
    feed(material, shader, Base_Color=mottle(material, (shade(colour, 0.88), colour), (70, 70, 70), 1), Normal=bump.outputs[0])
    return material


@cache
def metal(colour: int) -> Material:
    return surface(Base_Color=linear(colour), Metallic=1, Roughness=0.3)[0]


def artwork(*colours: int) -> Material:
    material, shader = surface(Roughness=0.25)
    feed(material, shader, Base_Color=mottle(material, colours, (1.3, 1.3, 4.5), 5, 0.7))
    return material


@cache
def sheer(colour: int, through: float, roughness: float = 0.9) -> Material:
    """Lets a share of the light through, as a lamp shade, a curtain or a leaf does."""
    material, shader = surface(Base_Color=linear(colour), Roughness=roughness)
    mix = node(material, "MixShader", Fac=through)
    links = material.node_tree.links
    links.new(shader.outputs[0], mix.inputs[1])
    links.new(node(material, "BsdfTranslucent", Color=linear(colour)).outputs[0], mix.inputs[2])
    links.new(mix.outputs[0], material.node_tree.nodes["Material Output"].inputs[0])
    return material


def daylight(strength: float) -> Material:
    """Trees against a bright sky, as a camera that is set for the room sees them."""
    material, shader = surface(Base_Color=(0, 0, 0, 1), Emission_Strength=strength)
    feed(material, shader, Emission=mottle(material, (0x4E6B3A, 0x9DB47C, 0xF4F8FF, 0xFFFFFF), (1.1, 1.1, 1.1), 6))
    material.cycles.sample_as_light = False
    return material
