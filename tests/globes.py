"""Rasters of the Earth, and what is known of them in closed form."""

import numpy as np
import xarray as xr

import dots_viewer as dots
from tests.shapes import sphere

RADIUS = 6371.0


def icosphere(level):
    return dots.Mesh(RADIUS * sphere(level).vertices, sphere(level).triangles)


def axes(step=2.0, south=-90, north=90, west=0, east=360):
    """The centres of the cells."""
    return np.arange(south + step / 2, north, step), np.arange(west + step / 2, east, step)


def tables(step=2.0, **ends):
    return np.meshgrid(*axes(step, **ends), indexing="ij")


def unit(latitude, longitude):
    north, east = np.radians(latitude), np.radians(longitude)
    return np.stack(
        np.broadcast_arrays(np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)), -1
    )


def kilometres(first, second):
    return RADIUS * np.arccos(np.clip(unit(*first) @ unit(*second), -1, 1))


def blob(latitudes, longitudes, place, width=400):
    gaps = kilometres((latitudes, longitudes), place) / width
    return np.exp(-(gaps**2) / 2) * (gaps < 3)


def raster(values, latitudes, longitudes, name="heat"):
    """Of tables from `tables`."""
    return xr.DataArray(values, {"lat": latitudes[:, 0], "lon": longitudes[0]}, ("lat", "lon"), name)


def miss(mesh, density, place):
    """How far its centre is from the place, in km."""
    mean = np.ma.filled(density, 0) * mesh.vertex_areas @ mesh.vertices
    return RADIUS * np.arccos(min(mean @ unit(*place) / np.linalg.norm(mean), 1))


def turned(latitudes, longitudes, degrees=50):
    """The same grid with its pole moved, which makes it curvilinear."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    x, y, z = np.moveaxis(unit(latitudes, longitudes) @ [[c, 0, s], [0, 1, 0], [-s, 0, c]], -1, 0)
    return np.degrees(np.arcsin(z.clip(-1, 1))), np.degrees(np.arctan2(y, x))
