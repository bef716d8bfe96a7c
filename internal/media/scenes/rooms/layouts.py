"""What stands where in each room."""

from props import BACK, BLACK, WHITE, binders, books, cabinet, curtain, cushion, lamp, picture, pile, plant, pot, sofa, vase, vine, walls, window
from shapes import box, light
from surfaces import artwork, cloth, metal, paint, wood

OAK, WALNUT = 0xC39E6E, 0x70553F


def office() -> None:
    walls(-2.9, 2.3, paint(0xE6E6E2), paint(0xE6E6E2), cloth(0x77797C), (-2.2, -0.85))
    window(-2.2, -0.85, paint(0x35383C))
    for slat in range(15):
        box((-1.525, BACK + 0.04, 1.72 + 0.043 * slat), (1.32, 0.05, 0.003), paint(WHITE), 0.001, (0.5, 0, 0))
    plant(pot((-0.8, BACK - 0.42, 0), 0.2, 0x4A4C4F), 1.4, 10, 0.24)
    box((-1.85, BACK - 0.5, 0.71), (1.4, 0.72, 0.03), wood(OAK))
    for x in -2.5, -1.2:
        box((x, BACK - 0.5, 0), (0.04, 0.66, 0.71), paint(WHITE))
    box((-1.75, BACK - 0.36, 0.86), (0.56, 0.02, 0.34), paint(0x101214, 0.2), turn=(0, 0, 0.25))
    box((-1.75, BACK - 0.33, 0.74), (0.06, 0.02, 0.2), metal(0xB0B2B4))
    vase((-1.33, BACK - 0.6, pile(-1.35, BACK - 0.6, 0.74, 2)), 0.04, 0.09, WHITE, 0.95)
    box((-1.75, BACK - 1.05, 0.52), (0.46, 0.07, 0.46), cloth(0x3A3F47), 0.034, (0.1, 0, 0.4))
    box((-1.8, BACK - 0.85, 0.43), (0.48, 0.46, 0.08), cloth(0x3A3F47), 0.034, (0, 0, 0.4))
    box((-1.78, BACK - 0.87, 0), (0.05, 0.05, 0.43), metal(0x909090))

    box((1.45, BACK - 0.005, 0), (1.7, 0.01, 2.7), paint(0x2B2724))
    for slat in range(33):
        box((0.62 + 0.052 * slat, BACK - 0.02, 0), (0.036, 0.025, 2.7), wood(OAK, True))
    cabinet(-0.25, 2.2, 0.78, 4, wood(OAK), paint(0xE9E8E4, 0.35))
    for z in 1.3, 1.76:
        box((1.45, BACK - 0.16, z - 0.025), (1.3, 0.26, 0.025), paint(BLACK))
    binders(1.55, BACK - 0.18, 1.3, [0x2C3E57, 0x2C3E57, 0xDEDCD5, 0x6B7075, 0xDEDCD5, 0x2C3E57, 0xB9642E])
    books(0.88, 1.25, BACK - 0.18, 1.3)
    vine(pot((1.0, BACK - 0.2, 1.76), 0.065, WHITE), 0.25)
    vase((1.4, BACK - 0.18, pile(1.4, BACK - 0.18, 1.76, 3)), 0.05, 0.13, 0x3C5A66)
    books(1.65, 2.05, BACK - 0.18, 1.76)
    pile(0.85, BACK - 0.28, 0.78, 4)
    plant(pot((1.22, BACK - 0.28, 0.78), 0.06, 0xB7B0A2), 0.22, 6, 0.1, 0.2)
    for x in 1.6, 1.93:
        box((x, BACK - 0.25, 0.78), (0.29, 0.3, 0.17), paint(0xA9A295))
        box((x, BACK - 0.25, 0.92), (0.3, 0.31, 0.04), paint(0xA9A295))
    picture((0.05, BACK - 0.02, 1.35), 0.6, 0.78, paint(BLACK), artwork(0x35506A, 0x9FB4C0, 0xE4DFD2, 0xC9B48E))
    light("AREA", (-2.6, 0.9, 1.7), (1, BACK, 1.2), 70, 0xFFFAF2, 1.6)
    light("AREA", (0.6, 1.6, 2.65), (0.6, 1.7, 0), 22, 0xFFF4E4, 1.0)


def study() -> None:
    green, timber = paint(0x4A5F56), wood(WALNUT)
    walls(-2.3, 3.0, green, paint(0xCFC8B8), wood(0x96704A))
    for start, end in (-2.2, -1.45), (-1.45, -0.7), (0.95, 1.7), (1.7, 2.45):
        cabinet(start + 0.011, end - 0.011, 0.74, 2, timber, wood(WALNUT, True))
        for x in start + 0.018, end - 0.018:
            box((x, BACK - 0.15, 0.74), (0.034, 0.3, 1.85), wood(WALNUT, True))
        for z in 1.12, 1.48, 1.84, 2.2, 2.56:
            box(((start + end) / 2, BACK - 0.145, z - 0.028), (end - start, 0.28, 0.028), timber)
    y = BACK - 0.17
    rows = {
        0.74: [(-2.17, -1.5), (-1.42, -1.05), (1.3, 1.66), (1.73, 2.4)],
        1.12: [(-2.17, -1.8), (-1.42, -0.76), (0.98, 1.62), (2.05, 2.42)],
        1.48: [(-2.17, -1.52), (-1.12, -0.74), (0.98, 1.33), (1.73, 2.38)],
        1.84: [(-1.88, -1.5), (-1.42, -1.02), (1.28, 1.66), (1.73, 2.1)],
        2.2: [(-2.17, -1.55), (-1.42, -0.8), (0.98, 1.6), (1.73, 2.4)],
    }
    for z, runs in rows.items():
        for start, end in runs:
            books(start, end, y, z)
    vase((-0.87, y, pile(-0.87, y, 0.74, 3)), 0.055, 0.14, 0xD8D0C0)
    picture((-1.62, y, 1.12), 0.17, 0.22, metal(0xC9A566), artwork(0x3A3A36, 0x8A8678, 0xD0CCC0), 0.15)
    vase((-1.29, y, 1.48), 0.075, 0.24, 0xB0714A)
    vine(pot((-0.85, y - 0.03, 1.84), 0.06, 0xD8D0C0), 0.4)
    pile(-2.03, y, 1.84, 5)
    pile(1.13, y, 0.74, 6)
    vase((1.86, y, 1.12), 0.085, 0.2, 0xE2DDD0, 0.5)
    picture((1.53, y, 1.48), 0.22, 0.17, paint(BLACK), artwork(0x40607A, 0xB0BCC0, 0x8A7A50), 0.15)
    vase((1.12, y, pile(1.12, y, 1.84, 2)), 0.06, 0.17, 0x2F4658)
    vine(pot((2.28, y - 0.03, 1.84), 0.06, 0xB0714A), 0.3)
    cabinet(-0.688, 0.938, 0.74, 3, timber, wood(WALNUT, True))
    lamp((0.66, BACK - 0.24, 0.74), 0.56, 0.16, 9)
    plant(pot((-0.45, BACK - 0.25, 0.74), 0.08, 0xD8D0C0), 0.42, 6, 0.13)
    picture((0.1, BACK - 0.02, 1.42), 0.9, 0.66, wood(OAK), artwork(0x39443A, 0x7E8A62, 0xC9BE98, 0xDDE0DA))
    light("AREA", (2.8, 1.2, 1.6), (-1, BACK, 1.3), 85, 0xFFF8F0, 1.5)
    light("AREA", (-0.5, 0, 2.2), (-0.5, BACK, 1.2), 16, 0xFFE9D0, 1.5)


def lounge() -> None:
    walls(-2.0, 3.2, paint(0xDDD3C4), paint(0xE2DACD), wood(OAK), (1.35, 2.55))
    window(1.35, 2.55, paint(WHITE))
    curtain(1.1, 1.55, 0xEDE6DA)
    curtain(2.35, 2.9, 0xEDE6DA)
    sofa(-1.3, 0.85, 0x8C949A)
    cushion((-0.92, BACK - 0.62, 0.46), 0.48, 0xA98052, (-0.35, 0.05, 0.35))
    cushion((-0.6, BACK - 0.66, 0.46), 0.42, 0xE4DCCB, (-0.4, -0.06, 0.1))
    cushion((0.46, BACK - 0.62, 0.46), 0.48, 0x3F5560, (-0.35, -0.04, -0.4))
    lamp((-1.58, BACK - 0.36, 0), 1.62, 0.2, 12)
    plant(pot((1.2, BACK - 0.55, 0), 0.19, 0xB59B74), 1.5, 7, 0.25, 0.33)
    plant(pot((1.95, BACK - 0.02, 0.805), 0.065, 0xB0714A), 0.25, 6, 0.1, 0.22)
    box((-0.3, BACK - 0.09, 1.36), (1.75, 0.18, 0.035), wood(OAK))
    picture((-0.86, BACK - 0.09, 1.395), 0.44, 0.58, wood(OAK), artwork(0xA85E3C, 0xD9B08A, 0xEFE6D6, 0x8A9A8C), 0.1)
    picture((-0.55, BACK - 0.14, 1.395), 0.28, 0.36, paint(BLACK), artwork(0x30383C, 0x8E9AA0, 0xE0E0DA), 0.12)
    vase((-0.2, BACK - 0.1, 1.395), 0.055, 0.2, WHITE)
    vase((-0.08, BACK - 0.11, 1.395), 0.05, 0.11, 0x9A6A4A)
    books(0.05, 0.32, BACK - 0.1, 1.395, 0.22)
    vine(pot((0.48, BACK - 0.1, 1.395), 0.06, WHITE), 0.35)
    light("AREA", (3.0, 1.2, 1.6), (-1, BACK, 1.1), 80, 0xFFFBF5, 1.6)
    light("AREA", (0, -1, 1.8), (0, BACK, 1.2), 14, 0xFFF2E4, 2)


# Each room, with the camera's turn to the left in radians. A wall that is seen squarely looks like a stage.
ROOMS = {"office": (office, 0.04), "study": (study, -0.06), "lounge": (lounge, -0.045)}
