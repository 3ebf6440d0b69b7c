"""Reading what was drawn."""

import platform
import sys
import threading

import imageio_ffmpeg
import numpy as np
import pytest


def skip_if_drawn_wrongly(canvas):
    """See the end of the docstring of pyvistaqt.rwi. VTK's own off-screen windows are not affected."""
    if (sys.platform, platform.machine()) == ("darwin", "arm64"):
        canvas.grabFramebuffer()  # The first frame finds out the driver.
        if canvas.is_software:
            pytest.skip("software rendering on Apple silicon corrupts the view before macOS 26")


def coloured(pixels):
    """A mask of the pixels that are not grey."""
    return np.ptp(pixels[..., :3].astype(int), axis=-1) > 60


def centre_of_colour(pixels):
    """Across and down, each from 0 to 1."""
    rows, columns = np.nonzero(coloured(pixels))
    return (columns.mean() + 0.5) / pixels.shape[1], (rows.mean() + 0.5) / pixels.shape[0]


def read_movie(path):
    reader = imageio_ffmpeg.read_frames(str(path))
    facts = next(reader)
    width, height = facts["size"]
    frames = [np.frombuffer(frame, np.uint8).reshape(height, width, 3) for frame in reader]
    for thread in threading.enumerate():
        if type(thread).__module__.startswith("imageio_ffmpeg"):  # The reader does not wait for its own.
            thread.join()
    return facts, frames
