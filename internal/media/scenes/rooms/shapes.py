"""Plain shapes and lights. Lengths are in metres: x runs to the right, y away from the camera, and z up."""

import math
from collections.abc import Callable, Sequence

import bpy
from bpy.types import ID, Material, Object
from mathutils import Vector
from surfaces import linear

Point = tuple[float, float, float]


def mesh(points: Sequence[Point | Vector], faces: Sequence[Sequence[int]], material: Material, at: Point = (0, 0, 0), smooth: bool = True) -> Object:
    data = bpy.data.meshes.new("shape")
    data.from_pydata(points, [], faces)
    data.materials.append(material)
    data.polygons.foreach_set("use_smooth", [smooth] * len(faces))
    return place(data, at)


def place(data: ID, at: Point) -> Object:
    shape = bpy.data.objects.new("shape", data)
    shape.location = at
    bpy.context.collection.objects.link(shape)
    return shape


def box(at: Point, size: Point, material: Material, rounding: float = 0.004, turn: Point = (0, 0, 0)) -> Object:
    """Stands a box on the middle of its base."""
    corners = [(x * size[0] / 2, y * size[1] / 2, z * size[2]) for x in (-1, 1) for y in (-1, 1) for z in (0, 1)]
    shape = mesh(corners, [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)], material, at, rounding > 0.02)
    shape.rotation_euler = turn
    bevel = shape.modifiers.new("bevel", "BEVEL")
    bevel.width, bevel.segments = rounding, 5 if rounding > 0.02 else 2
    return shape


def sheet(across: int, along: int, point: Callable[[float, float], Point | Vector], material: Material, at: Point = (0, 0, 0)) -> Object:
    """Makes a surface from a function of two numbers that run from 0 to 1."""
    points = [point(i / across, j / along) for i in range(across + 1) for j in range(along + 1)]
    corners = [i * (along + 1) + j for i in range(across) for j in range(along)]
    return mesh(points, [(c, c + along + 1, c + along + 2, c + 1) for c in corners], material, at)


def lathe(at: Point, outline: list[tuple[float, float]], material: Material) -> Object:
    """Turns an outline of radii and heights around the upright."""

    def point(around: float, up: float) -> Point:
        radius, height = outline[round(up * (len(outline) - 1))]
        return radius * math.cos(around * math.tau), radius * math.sin(around * math.tau), height

    shape = sheet(32, len(outline) - 1, point, material, at)
    shape.data.use_auto_smooth, shape.data.auto_smooth_angle = True, 0.9
    return shape


def rod(start: Vector, end: Vector, radius: float, material: Material) -> None:
    way = end - start
    lathe(start, [(radius, 0), (radius, way.length)], material).rotation_euler = way.to_track_quat("Z", "Y").to_euler()


def light(kind: str, at: Point, towards: Point, watts: float, colour: int, size: float) -> None:
    data = bpy.data.lights.new("light", kind)
    data.energy, data.color = watts, linear(colour)[:3]
    setattr(data, {"AREA": "size", "SUN": "angle"}.get(kind, "shadow_soft_size"), size)
    lamp = place(data, at)
    lamp.rotation_euler = (Vector(towards) - Vector(at)).to_track_quat("-Z", "Y").to_euler()
    lamp.visible_camera = False
