"""Furniture, and the things that stand on it. No two books or leaves are alike, which is what makes a room look lived in."""

import math
from random import choice, random, uniform

from bpy.types import Material
from mathutils import Euler, Vector
from shapes import Point, box, lathe, light, rod, sheet
from surfaces import cloth, daylight, metal, paint, shade, sheer

BACK = 3.3  # the y of the back wall
HEIGHT = 2.7
WHITE, BLACK, BRASS = 0xEFEDE8, 0x232325, 0xC9A566
SPINES = [0xE6DFCF, 0xEFECE4, 0xD9D2BE, 0x26364F, 0x7C2F28, 0x2F4A3E, 0xB98A44, 0x222224, 0x55707F, 0xA65A38, 0x8C8A80, 0x1F2430, 0xC9C2B4]


def walls(left: float, right: float, back: Material, sides: Material, floor: Material, window: tuple[float, float] | None = None) -> None:
    """Encloses the room. The window is the range of x that is open in the back wall."""
    middle, width = (left + right) / 2, right - left
    box((middle, 1, -0.1), (width, 5, 0.1), floor)
    box((middle, 1, HEIGHT), (width, 5, 0.1), paint(WHITE))
    box((middle, -1.5, 0), (width, 0.1, HEIGHT), sides)
    for x in left, right:
        box((x, 1, 0), (0.1, 5, HEIGHT), sides)
        box((x, 1, 0), (0.13, 5, 0.1), paint(WHITE))
    box((middle, BACK, 0), (width, 0.03, 0.1), paint(WHITE))
    start, end = window or (left, left)
    for x0, x1, z0, z1 in (left, start, 0, HEIGHT), (end, right, 0, HEIGHT), (start, end, 0, 0.8), (start, end, 2.35, HEIGHT):
        if x1 > x0:
            box(((x0 + x1) / 2, BACK + 0.1, z0), (x1 - x0, 0.2, z1 - z0), back, 0.0001)


def window(start: float, end: float, frame: Material) -> None:
    middle, width = (start + end) / 2, end - start
    for x in start, middle, end:
        box((x, BACK + 0.13, 0.8), (0.07, 0.06, 1.55), frame)
    for z in 0.8, 1.88, 2.3:
        box((middle, BACK + 0.13, z), (width, 0.05, 0.05), frame)
    box((middle, BACK + 0.04, 0.775), (width + 0.1, 0.24, 0.03), paint(WHITE))
    box((middle, BACK + 3, -1), (14, 0.1, 8), daylight(4))
    light("AREA", (middle, BACK + 0.35, 1.6), (middle, 0, 1.0), 45, 0xF2F6FF, 1.4)


def curtain(start: float, end: float, colour: int) -> None:
    phase = uniform(0, 6)

    def point(u: float, v: float) -> Point:
        fold = math.sin(u * (end - start) * 55 + 1.4 * math.sin(u * 7 + phase + 1.5 * v))
        return start + u * (end - start), BACK - 0.14 + fold * (0.05 - 0.025 * v), 0.03 + 2.5 * v

    sheet(120, 12, point, sheer(colour, 0.35))


def books(start: float, end: float, y: float, z: float, tallest: float = 0.26) -> None:
    x = start
    while x < end - 0.07:
        width, height, depth = uniform(0.016, 0.045), tallest * uniform(0.72, 1), uniform(0.14, 0.19)
        colour = shade(choice(SPINES), choice([0.85, 1, 1.1]))
        for _ in range(choice([1, 1, 1, 1, 2, 3])):
            if x < end - 0.07:
                box((x + width / 2, y, z), (width - 0.002, depth, height), paint(colour, 0.45), 0.003)
                ink = paint(0x33302C if colour >> 16 > 170 else choice([0xD8D0BC, 0xB9A26A]))
                for low in (0.08, 0.35, 0.5, 0.62, 0.76)[: choice([0, 3, 4, 5, 5])]:
                    box((x + width / 2, y - depth / 2, z + height * low), (width * 0.32, 0.001, height * uniform(0.04, 0.11)), ink, 0.0001)
                x += width
    box((x + 0.07, y, z + 0.003), (0.022, 0.16, tallest * 0.82), paint(choice(SPINES)), 0.003, (0, -0.28, 0))


def pile(x: float, y: float, z: float, count: int) -> float:
    """Lays books flat, and returns the height of their top."""
    for _ in range(count):
        thickness = uniform(0.02, 0.036)
        box((x + uniform(-0.01, 0.01), y, z), (uniform(0.2, 0.26), 0.17, thickness), paint(choice(SPINES)), 0.003, (0, 0, uniform(-0.1, 0.1)))
        z += thickness
    return z


def binders(x: float, y: float, z: float, colours: list[int]) -> None:
    for i, colour in enumerate(colours):
        at = (x + 0.064 * i, y + uniform(-0.01, 0.01))
        box((*at, z), (0.06, 0.24, 0.31), paint(colour, 0.4))
        box((at[0], at[1] - 0.12, z + 0.13), (0.038, 0.002, 0.14), paint(0xFAFAF6), 0.0001)
        box((at[0], at[1] - 0.12, z + 0.04), (0.02, 0.002, 0.02), paint(BLACK), 0.0001)


def vase(at: Point, radius: float, height: float, colour: int, neck: float = 0.35) -> None:
    steps = [i / 14 for i in range(15)]
    outline = [(radius * (neck + (1 - neck) * max(math.sin(0.5 + 3.1 * t), 0)), height * t) for t in steps]
    lathe(at, outline, paint(colour, 0.25))


def leaf(at: Vector, heading: float, rise: float, length: float, breadth: float) -> None:
    turn, droop = Euler((uniform(-0.7, 0.7), -rise, heading)), uniform(0.15, 0.5)

    def point(u: float, v: float) -> Vector:
        side = (2 * u - 1) * breadth * math.sin(math.pi * v**0.8) ** 0.8
        p = Vector((v, side, 0.35 * abs(side) - droop * v * v)) * length
        p.rotate(turn)
        return at + p

    sheet(4, 8, point, sheer(choice([0x2F5426, 0x3B632B, 0x27481F, 0x4C7534]), 0.2, 0.35))


def pot(at: Point, radius: float, colour: int) -> Vector:
    """Returns the middle of the soil."""
    outline = [(0.75, 0), (1, 1.8), (0.9, 1.8), (0.9, 1.6), (0, 1.6)]
    lathe(at, [(out * radius, up * radius) for out, up in outline], paint(colour))
    return Vector(at) + Vector((0, 0, 1.6 * radius))


def plant(soil: Vector, height: float, stems: int, length: float, breadth: float = 0.3) -> None:
    for _ in range(stems):
        at, lean, steps = soil, Vector((uniform(-1, 1), uniform(-1, 0.4), 0)), int(uniform(11, 18))
        for step in range(steps):
            tip = at + (Vector((0, 0, 1)) + lean * step / 24) * height / 18
            rod(at, tip, 0.005 * height, paint(0x4D4227))
            at = tip
            if step > 4:
                leaf(at, step * 2.4 + random(), uniform(0, 1), length * uniform(0.6, 1.1), breadth)


def vine(soil: Vector, drop: float) -> None:
    for _ in range(11):
        heading, reach = uniform(-3.3, 0.2), drop * random()
        for step in range(6 + int(reach * 30)):
            out = min(step, 6) * 0.026
            offset = Vector((out * math.cos(heading), out * math.sin(heading) - out / 3, 0.07 - max(step - 4, 0) * 0.033))
            leaf(soil + offset + Vector((uniform(-0.015, 0.015), 0, 0)), uniform(0, 6.3), uniform(-1, 0.5), uniform(0.045, 0.08), 0.38)


def picture(at: Point, width: float, height: float, frame: Material, art: Material, lean: float = 0) -> None:
    x, y, z = at
    margin = 0.17 * min(width, height)
    for inset, forward, material in (0, 0, frame), (0.018, 0.002, paint(0xF3F0E8)), (margin, 0.004, art):
        box((x, y - forward + inset * math.sin(lean), z + inset), (width - 2 * inset, 0.03, height - 2 * inset), material, 0.002, (-lean, 0, 0))


def lamp(at: Point, height: float, radius: float, watts: float) -> None:
    x, y, z = at
    lathe(at, [(0, 0), (0.6 * radius, 0), (0.6 * radius, 0.02), (0.011, 0.03), (0.011, height - 1.2 * radius)], metal(BRASS))
    lathe((x, y, z + height - 1.3 * radius), [(radius, 0), (0.78 * radius, 1.3 * radius)], sheer(0xF6EBD8, 0.5))
    light("POINT", (x, y, z + height - 0.65 * radius), at, watts, 0xFFCF9A, 0.035)


def cabinet(start: float, end: float, height: float, doors: int, body: Material, fronts: Material) -> None:
    middle, width = (start + end) / 2, (end - start) / doors
    box((middle, BACK - 0.22, 0.08), (end - start, 0.4, height - 0.1), body)
    box((middle, BACK - 0.23, height - 0.025), (end - start + 0.02, 0.45, 0.025), body)
    for i in range(doors):
        x = start + (i + 0.5) * width
        box((x, BACK - 0.43, 0.1), (width - 0.008, 0.02, height - 0.132), fronts)
        box((x + (0.5 * width - 0.05) * (-1) ** i, BACK - 0.45, height - 0.22), (0.012, 0.025, 0.11), metal(0x8A8578))


def cushion(at: Point, size: float, colour: int, turn: Point) -> None:
    for face in -1, 1:

        def point(u: float, v: float, face: int = face) -> Point:
            a, b = 2 * u - 1, 2 * v - 1
            plump = ((1 - a * a) * (1 - b * b)) ** 0.45
            return size / 2 * a * (0.92 + 0.08 * b * b), face * 0.2 * size * plump, size / 2 * (1 + b * (0.9 + 0.1 * a * a))

        sheet(16, 16, point, cloth(colour), at).rotation_euler = turn


def sofa(start: float, end: float, colour: int) -> None:
    middle, seat, fabric = (start + end) / 2, (end - start - 0.36) / 3, cloth(colour)
    box((middle, BACK - 0.5, 0.1), (end - start, 0.88, 0.2), fabric, 0.03)
    box((middle, BACK - 0.15, 0.1), (end - start, 0.18, 0.68), fabric, 0.05)
    for x in start + 0.09, end - 0.09:
        box((x, BACK - 0.5, 0.1), (0.19, 0.9, 0.54), fabric, 0.06)
    for i in range(3):
        x = start + 0.18 + (i + 0.5) * seat
        box((x, BACK - 0.6, 0.3), (seat, 0.72, 0.17), fabric, 0.06)
        box((x, BACK - 0.37, 0.46), (seat, 0.2, 0.46), fabric, 0.085, (uniform(-0.28, -0.18), uniform(-0.02, 0.02), 0))
