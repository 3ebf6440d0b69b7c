import numpy as np
import pytest
import scipy.sparse as sp

from core.errors import DensityError
from core.values.density import checked_density
from tests.shapes import grid, jittered, spike

SHEET = jittered(grid(4, 3), 0.05, seed=1)
VALUES = np.array([0, 1, 2, 0, 5, 0.5, 0, 0, 3, 0, 0, 7])


@pytest.mark.parametrize(
    "given",
    [
        VALUES.tolist(),
        VALUES[:, None],
        VALUES[None],
        VALUES.reshape(3, 4),
        np.asfortranarray(VALUES.reshape(3, 4)),
        sp.csr_matrix(VALUES),
        sp.csc_array(VALUES[:, None]),
        sp.coo_array(VALUES),
        sp.csr_matrix(VALUES).todense(),
        np.ma.array(VALUES),
        np.where(VALUES, VALUES, -4e-16),
        np.where(VALUES, VALUES, -3e-7).astype(np.float32),
    ],
)
def test_values_as_they_come(given):
    density = checked_density(given, SHEET, "first")
    assert type(density) is np.ndarray and density.tolist() == VALUES.tolist()


def test_a_blur_by_fft_is_a_density():
    sheet, kernel = grid(32), np.exp(-(np.fft.fftfreq(32, 1 / 32) ** 2))
    blurred = np.fft.ifft2(
        np.fft.fft2(spike(sheet, 500).reshape(32, 32)) * np.fft.fft2(np.outer(kernel, kernel))
    )
    assert blurred.real.min() < 0 and checked_density(blurred.real, sheet, "first").min() == 0


def test_negative_values_are_refused_with_their_share_of_the_mass():
    square = grid(2)  # Vertices 0 and 3 have a third of the area each, the others a sixth.
    with pytest.raises(DensityError, match=r"vertex 1 \(-2\): 1 of 4 .* 25% of the mass.*positive part.*abs"):
        checked_density([3, -2, 0, 0], square, "first")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (np.ma.masked_equal(VALUES, 5), "vertex 4 .* missing .* as zero"),
        ([None, *VALUES[1:]], "vertex 0 .* missing"),
        (np.where(VALUES, VALUES, -1e-4), "negative"),
        (np.ones((12, 2)), r"shape \(12, 2\).*choose one"),
        (sp.coo_array((10**6, 10**6)), "shape"),
        ([[1, 2], [3]], "not an array"),
        ({"a": 1}, "not an array"),
        (None, "None"),
        (1.0, r"shape \(\)"),
    ],
)
def test_refusals_name_the_cause(given, cause):
    with pytest.raises(DensityError, match=f"The first density .*{cause}"):
        checked_density(given, SHEET, "first")
