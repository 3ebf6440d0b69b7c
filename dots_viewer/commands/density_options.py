"""Reading the density file that an option such as --initial names, as the other options say."""

from argparse import Namespace
from pathlib import Path

from core.errors import DensityError, SettingsError
from core.geometry.mesh import Mesh
from core.io.readers.density_file import DensityFile, ImportedDensity


def spelling(prefix: str = "") -> dict[str, str]:
    """The flags that settle each choice, for the messages of a `DensityFile`."""
    return {
        "field": f"--{prefix}field NAME",
        "part": f"--{prefix}part positive, negative or absolute",
        "missing": "--missing zero",
    }


def check_density_options(options: Namespace, names: tuple[str, ...]) -> None:
    """An option that would be ignored is a mistake."""
    for flag in "mass", "part", "missing":
        if getattr(options, flag) and not any(getattr(options, name) for name in names):
            files = " or ".join(f"--{name}" for name in names)
            raise SettingsError(f"--{flag} says how density files are read. Give {files} too.")
    for name in names:
        for flag in "field", "part":
            if getattr(options, f"{name}_{flag}") and not getattr(options, name):
                raise SettingsError(f"--{name}-{flag} names a {flag} of a file. Give --{name} FILE too.")


def read_named(options: Namespace, name: str, mesh: Mesh) -> ImportedDensity:
    path: Path = getattr(options, name)
    field, part = getattr(options, f"{name}_field"), getattr(options, f"{name}_part") or options.part
    file = DensityFile(path, mesh, spelling=spelling(f"{name}-"))
    read = file.read(field, as_mass=options.mass, part=part, missing=options.missing)
    if not read.density.any():
        raise DensityError(
            f"{path}: the {name} density is zero everywhere ({read.description}). Give it some mass."
        )
    return read
