"""Check the main job's output in the current folder, and that an installed copy made it."""

import sys
from pathlib import Path

import geopandas
import shapely

import geovoronoi_tools

package = Path(geovoronoi_tools.__file__).resolve().parent
assert package.is_relative_to(Path(sys.prefix).resolve()), f"{package} is not the installed copy"
assert (package / "py.typed").exists()

zones = geopandas.read_file("zones.gpkg")
greece = geopandas.read_file("greece.geojson")
assert len(zones) == len(geopandas.read_file("airports.csv"))
zones = zones[zones["zone_area"] > 0]  # An empty zone is written with no geometry.
assert zones.is_valid.all()
covered = shapely.area(zones.geometry.array).sum() / shapely.area(greece.geometry.array).sum()
assert abs(covered - 1) < 1e-4, f"the zones cover {covered:.4%} of Greece"
assert zones["demand"].sum() > 0
assert Path("zones.png").read_bytes().startswith(b"\x89PNG")
print(f"{len(zones)} zones and a map, from {package}")
