"""Furnishes and renders the built-in rooms. It needs Blender 3.4, NumPy, and the library of Open Image Denoise 2.

    blender --background --python render.py -- HEIGHT SAMPLES ROOM...

The middle of each room is calm, since that is where the head goes.
"""

import ctypes
import random
import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image, Scene

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE))
sys.dont_write_bytecode = True

from layouts import ROOMS  # noqa: E402
from shapes import place  # noqa: E402

# Cycles' names for the picture and for the two guides, by the denoiser's names for them.
PASSES = {"color": "Image", "albedo": "Denoising Albedo", "normal": "Denoising Normal"}


def set_up(scene: Scene, height: int, samples: int, heading: float) -> None:
    """Puts a webcam on a desk, focused on a face."""
    lens = bpy.data.cameras.new("camera")
    lens.lens, lens.dof.use_dof, lens.dof.focus_distance, lens.dof.aperture_fstop = 24.5, True, 0.8, 4.5
    scene.camera = place(lens, (0, 0.25, 1.22))
    scene.camera.rotation_euler = (1.585, 0, heading)
    scene.render.engine, scene.render.resolution_x, scene.render.resolution_y = "CYCLES", height * 16 // 9, height
    scene.render.resolution_percentage = 100
    cycles = scene.cycles
    cycles.samples, cycles.use_denoising, cycles.use_adaptive_sampling, cycles.sample_clamp_indirect = samples, False, False, 4
    cycles.diffuse_bounces, cycles.glossy_bounces, cycles.caustics_reflective = 4, 2, False
    scene.view_layers[0].cycles.denoising_store_passes = True
    scene.view_settings.exposure = 0.15
    scene.view_settings.view_transform, scene.view_settings.look = "Filmic", "Medium Contrast"


def trace(scene: Scene, folder: Path) -> None:
    """Writes each pass to an EXR file that is named by its role."""
    scene.use_nodes = True
    tree = scene.node_tree
    for role, name in PASSES.items():
        output = tree.nodes.new("CompositorNodeOutputFile")
        output.base_path, output.file_slots[0].path, output.format.file_format = str(folder), role + "#", "OPEN_EXR"
        tree.links.new(tree.nodes["Render Layers"].outputs[name], output.inputs[0])
    bpy.ops.render.render()


def denoise(folder: Path) -> Image:
    """Returns the picture without the tracer's noise."""
    oidn, pointer, size = ctypes.CDLL("libOpenImageDenoise.so.2"), ctypes.c_void_p, ctypes.c_size_t
    oidn.oidnNewDevice.restype = oidn.oidnNewFilter.restype = pointer
    oidn.oidnSetSharedFilterImage.argtypes = [pointer, ctypes.c_char_p, pointer, ctypes.c_int, *[size] * 5]
    on_cpu, three_floats = 1, 3
    device = pointer(oidn.oidnNewDevice(on_cpu))
    oidn.oidnCommitDevice(device)
    denoiser = pointer(oidn.oidnNewFilter(device, b"RT"))
    images = {role: bpy.data.images.load(str(folder / f"{role}1.exr")) for role in PASSES}
    buffers = {role: np.array(image.pixels, np.float32) for role, image in images.items()}
    buffers["output"], picture = buffers["color"].copy(), images["color"]
    for role, rgba in buffers.items():
        oidn.oidnSetSharedFilterImage(denoiser, role.encode(), rgba.ctypes.data, three_floats, *picture.size, 0, 16, 0)
    oidn.oidnSetFilterBool(denoiser, b"hdr", True)
    oidn.oidnCommitFilter(denoiser)
    oidn.oidnExecuteFilter(denoiser)
    if error := oidn.oidnGetDeviceError(device, None):
        raise RuntimeError(f"the denoiser has failed with error {error}")
    picture.pixels = buffers["output"]
    return picture


def render(name: str, height: int, samples: int) -> None:
    for shape in list(bpy.data.objects):
        bpy.data.objects.remove(shape)
    random.seed(name)
    furnish, heading = ROOMS[name]
    furnish()
    scene = bpy.context.scene
    set_up(scene, height, samples, heading)
    with tempfile.TemporaryDirectory() as folder:
        trace(scene, Path(folder))
        scene.render.image_settings.file_format, scene.render.image_settings.quality = "JPEG", 88
        denoise(Path(folder)).save_render(str(HERE / f"{name}.jpg"), scene=scene)


if __name__ == "__main__":
    rows, rays, *names = sys.argv[sys.argv.index("--") + 1 :]
    for room in names:
        render(room, int(rows), int(rays))
