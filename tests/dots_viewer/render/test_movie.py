import errno
import os
import subprocess

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageSequence

import dots_viewer as dots
from core.reporting import Cancelled
from dots_viewer.export import movie
from dots_viewer.export.background import export_in_background
from tests.pixels import centre_of_colour, read_movie

SHORT = {"size": (162, 90), "duration": 0.6, "fps": 10, "hold": 0.2}
COLON = "" if os.name == "nt" else ":"


def across(frames):
    return np.array([centre_of_colour(frame)[0] for frame in frames])


def assert_it_holds_crosses_and_holds(frames):
    moves = np.diff(across(frames))
    assert len(frames) == 10
    assert moves[[0, 1, 7, 8]] == pytest.approx(0, abs=0.01)
    assert (moves[2:7] > 0.05).all()


@pytest.mark.parametrize(
    ("name", "codec", "size"), [("-a é.mp4", "h264", (162, 90)), (f"100%d{COLON} b.webm", "vp9", (161, 91))]
)
def test_a_video_has_the_size_and_frames_asked_for(solved, tmp_path, name, codec, size):
    dots.save_movie(solved, tmp_path / name, **SHORT | {"size": size})
    facts, frames = read_movie((tmp_path / name).rename(tmp_path / f"plain.{codec}.video"))
    assert (facts["codec"], facts["size"], facts["fps"], facts["pix_fmt"][:7]) == (codec, size, 10, "yuv420p")
    assert "bt709/bt709/iec61966-2-1" in facts["pix_fmt"]
    assert_it_holds_crosses_and_holds(frames)


def test_a_gif_is_as_good_as_the_numbered_frames(solved, tmp_path):
    dots.save_movie(solved, tmp_path / "frames", **SHORT)
    dots.save_movie(solved, tmp_path / "a.gif", **SHORT)
    exact = [np.asarray(Image.open(path)) for path in sorted((tmp_path / "frames").iterdir())]
    with Image.open(tmp_path / "a.gif") as gif:
        frames = [np.asarray(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(gif)]
    assert_it_holds_crosses_and_holds(exact)
    assert np.abs(np.subtract(frames, exact)).mean() < 1.5


def test_back_and_forth_and_a_turn(solved, tmp_path):
    dots.save_movie(solved, tmp_path / "a.mp4", **SHORT | {"bounce": True, "hold": 0})
    places = across(read_movie(tmp_path / "a.mp4")[1])
    assert places == pytest.approx(places[::-1], abs=0.01)
    assert places[6] > places[0] + 0.3
    dots.save_movie(solved, tmp_path / "a.mp4", **SHORT | {"turn": 200})
    places = across(np.array(read_movie(tmp_path / "a.mp4")[1])[[0, -1]])
    assert places[1] == pytest.approx(places[0], abs=0.02)  # The far end, seen from behind.


@pytest.mark.parametrize("name", ["a.mp4", "a.gif", "frames"])
def test_cancelling_harms_nothing(solved, tmp_path, name):
    def cancel(fraction):
        if fraction > 0.5:
            raise Cancelled

    (tmp_path / "a.mp4").write_text("earlier")
    with pytest.raises(Cancelled):
        dots.save_movie(solved, tmp_path / name, report=cancel, **SHORT)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.mp4", "earlier")]


def test_the_background_process_cancels_cleanly_and_passes_errors_on(solved, tmp_path):
    def cancel(fraction):
        if fraction > 0.05:
            raise Cancelled

    with pytest.raises(Cancelled):
        export_in_background("movie", solved, tmp_path / "a.mp4", SHORT | {"duration": 60}, cancel)
    with pytest.raises(dots.OutputError, match="does not exist"):
        export_in_background("movie", solved, tmp_path / "é" / "a.mp4", SHORT, lambda fraction: None)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL], ids=["POSIX", "Windows"])
def test_the_encoders_message_outlives_its_pipe(tmp_path, monkeypatch, code):
    class Dying(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            if self.stdin:
                self.stdin.write = self.refuse

        def refuse(self, data):
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(subprocess, "Popen", Dying)
    with pytest.raises(OSError, match=r"FFmpeg failed: .*[Ee]ncoder"):
        movie.encode([np.zeros((16, 16, 3), np.uint8)], (16, 16), 1, "-c:v none", tmp_path / "a.mp4")


def test_a_failing_encoder_is_an_error(solved, tmp_path, monkeypatch):
    monkeypatch.setitem(movie.CODECS, ".mp4", "-c:v none")
    with pytest.raises(dots.OutputError, match="FFmpeg failed"):
        dots.save_movie(solved, tmp_path / "a.mp4", **SHORT)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.mp4", {"size": (641, 401)}, "even sides.*642x402"),
        ("a.mp4", {"size": (9000, 400)}, "width"),
        ("a.mp4", {"duration": float("nan")}, "duration"),
        ("a.gif", {"fps": 60}, "GIF"),
        ("a.avi", {}, "End the name in .mp4"),
        ("absent/a.mp4", {}, "does not exist"),
    ],
)
def test_faults_are_found_before_any_drawing(solved, tmp_path, monkeypatch, name, options, cause):
    monkeypatch.setattr(movie, "Offscreen", None)
    with pytest.raises(dots.DotsError, match=cause):
        dots.save_movie(solved, tmp_path / name, **options)


def test_frames_and_webm_can_be_transparent_with_no_dark_fringe(solved, tmp_path):
    turning = SHORT | {"turn": 40, "transparent": True}
    for name in "frames", "a.webm":
        dots.save_movie(solved, tmp_path / name, **turning)
    exact = np.array([Image.open(each) for each in sorted((tmp_path / "frames").iterdir())], float)
    # FFmpeg's own decoder of VP9 ignores the alpha.
    words = "-c:v", "libvpx-vp9", "-i", tmp_path / "a.webm", "-f", "rawvideo", "-pix_fmt", "rgba", "-"
    raw = subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), *words], capture_output=True, check=True).stdout
    decoded = np.frombuffer(raw, np.uint8).reshape(exact.shape).astype(float)
    for frames in exact, decoded:
        assert frames[:, 0, 0, 3].max() == 0 and frames[:, 45, 81, 3].min() >= 253
    assert np.abs(decoded - exact)[..., 3].mean() < 1

    def over_yellow(frames):
        return frames[..., :3] * frames[..., 3:] / 255 + (1 - frames[..., 3:] / 255) * (255, 220, 0)

    is_edge = (exact[..., 3] > 0) & (exact[..., 3] < 255)
    assert abs((over_yellow(decoded) - over_yellow(exact))[is_edge].mean()) < 1
    # A player that enlarges the movie mixes in the colours of the clear pixels beside the surface.
    is_beside = np.roll(is_edge, 1, axis=1) & (exact[..., 3] == 0)
    assert decoded[is_beside][:, :3].mean() > 0x7D


@pytest.mark.parametrize("name", ["hand", "punctured-sphere"], ids=["closed", "its inside shows"])
def test_each_frame_is_the_picture_of_its_time(name, tmp_path):
    project, size = dots.load_example(name).solve(steps=7, tol=1e-2), (320, 180)
    dots.save_movie(project, tmp_path / "frames", size=size, duration=1, fps=3, hold=0)
    for time, path in zip((0, 0.5, 1), sorted((tmp_path / "frames").iterdir()), strict=True):
        dots.save_picture(project, tmp_path / "a.png", size=size, time=time)
        frame, picture = (np.asarray(Image.open(each)) for each in (path, tmp_path / "a.png"))
        assert (frame != picture).any(axis=2).sum() <= 5
