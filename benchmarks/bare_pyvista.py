"""Minimal pyvista scripts for a window, a picture and a movie: the yardsticks of `waiting`.

The arguments are one of those three words, and an .npz file with a mesh and the density of each frame.
"""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pyvista


def window(mesh: Any) -> None:
    from pyvistaqt import BackgroundPlotter

    plotter = BackgroundPlotter(window_size=(1280, 760), toolbar=False, menu_bar=False, editor=False)
    plotter.add_mesh(mesh, smooth_shading=True)
    plotter.frameSwapped.connect(lambda: os._exit(0))
    plotter.app.exec()


def picture(mesh: Any, path: Path) -> None:
    mesh.plot(off_screen=True, window_size=(1920, 1080), smooth_shading=True, screenshot=path)


def movie(mesh: Any, densities: Any, path: Path) -> None:
    import imageio_ffmpeg

    plotter = pyvista.Plotter(off_screen=True, window_size=(1280, 720))
    shown = plotter.add_mesh(mesh, smooth_shading=True).mapper.dataset
    plotter.show(auto_close=False)
    writer = imageio_ffmpeg.write_frames(path, (1280, 720), fps=30, output_params=["-preset", "veryfast"])
    writer.send(None)
    for density in densities:
        shown["density"][:] = density
        plotter.render()
        writer.send(np.ascontiguousarray(plotter.screenshot()))
    writer.close()


if __name__ == "__main__":
    pyvista.global_theme.anti_aliasing = None  # The least work: its default is slow with software OpenGL.
    pyvista.global_theme.multi_samples = 1
    kind, source = sys.argv[1], Path(sys.argv[2])
    saved = np.load(source)
    surface, frames = (
        pyvista.PolyData.from_regular_faces(saved["vertices"], saved["triangles"]),
        saved["frames"],
    )
    surface["density"] = frames[len(frames) // 2].copy()
    if kind == "window":
        window(surface)
    elif kind == "picture":
        picture(surface, source.with_suffix(".png"))
    else:
        movie(surface, frames, source.with_suffix(".mp4"))
