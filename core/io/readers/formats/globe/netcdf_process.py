"""The script that first tries a NetCDF file in a process of its own, since HDF5 hangs on some damaged ones.

See `isolated.py`. It reads the attributes and the ends of each variable, and saves nothing of them.
"""

import sys
from pathlib import Path

import netCDF4
import numpy as np


def main(path: str, output: str) -> None:
    for _ in sys.stdin:
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            for owner in file, *file.variables.values():
                vars(owner)
            for variable in file.variables.values():
                if variable.size and variable.ndim:
                    _ = variable[(0,) * variable.ndim], variable[(-1,) * variable.ndim]
        np.savez(unfinished := Path(output).with_stem("unfinished"))
        unfinished.replace(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
