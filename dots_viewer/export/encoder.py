"""Streaming frames into FFmpeg."""

import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

import imageio_ffmpeg
import numpy as np
from PIL import Image
from scipy.ndimage import distance_transform_edt

from core.arrays import Array
from core.child_process import NO_CONSOLE
from core.errors import OutputError

# Untagged, players guess and the colours shift. The pixels are sRGB: BT.709's primaries, but not its curve.
_VIDEO = (
    "-vf scale=out_color_matrix=bt709,format=yuv420p,"
    "setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1"
)
CODECS = {
    ".mp4": f"{_VIDEO} -c:v libx264 -crf 16 -preset veryfast -movflags +faststart",
    ".webm": f"{_VIDEO} -c:v libvpx-vp9 -crf 26 -b:v 0 -cpu-used 4 -row-mt 1",
    ".gif": "-lavfi paletteuse=dither=bayer:bayer_scale=4:diff_mode=rectangle -loop 0",
}
PALETTE = "-vf palettegen -update 1"
_BLOCK = 4


def encode_transparent(frames: Iterable[Array], size: tuple[int, int], fps: int, path: Path) -> None:
    """Write RGBA frames as WebM."""
    codec = CODECS[".webm"].replace("yuv420p", "yuva420p")
    encode(map(_with_colours_spread, frames), size, fps, codec, path, pixels="rgba")


def _with_colours_spread(frame: Array) -> Array:
    """Clear pixels get the colour of what is near. The codec mixes neighbours, so black leaves a fringe."""
    image = Image.fromarray(frame)
    blocks = np.asarray(image.reduce(_BLOCK))
    nearest = distance_transform_edt(blocks[..., 3] < 16, return_distances=False, return_indices=True)
    spread = Image.fromarray(blocks[*nearest, :3]).resize(image.size, Image.Resampling.BILINEAR)
    spread.putalpha(0)
    spread.paste(image, mask=Image.fromarray(frame[..., 3] > 0))
    return np.asarray(spread)


def encode(
    frames: Iterable[Array],
    size: tuple[int, int],
    fps: int,
    codec: str,
    path: Path,
    palette: Path | None = None,
    pixels: str = "rgb24",
) -> None:
    """Write the frames to the absolute `path`. Raises `OSError` if FFmpeg fails."""
    try:
        program = imageio_ffmpeg.get_ffmpeg_exe()
    except RuntimeError as error:
        raise OutputError(
            "FFmpeg was not found. Install it, or reinstall the package imageio-ffmpeg."
        ) from error
    source = f"-y -loglevel error -f rawvideo -pix_fmt {pixels} -s {size[0]}x{size[1]} -r {fps} -i pipe:0"
    second_input = ["-i", f"file:{palette}"] if palette else []
    command = [program, *source.split(), *second_input, *codec.split(), f"file:{path}"]
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=log, stderr=log, creationflags=NO_CONSOLE
        )
        assert process.stdin
        try:
            for frame in frames:
                try:
                    process.stdin.write(frame.data)
                except OSError:  # FFmpeg has gone, and its log says why. That is EPIPE, or on Windows EINVAL.
                    break
        except BaseException:
            process.kill()
            raise
        finally:
            process.communicate()
        log.seek(0)
        # At this log level any message is an error, and a full disk does not always set the exit status.
        complaints = log.read().decode(errors="replace").strip().splitlines()
        if process.returncode or complaints:
            raise OSError(f"FFmpeg failed: {complaints[-1] if complaints else 'is the disk full?'}")
