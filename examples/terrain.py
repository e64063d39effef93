"""From spot heights to an elevation raster, contours, a profile and a volume.

Run it as `python examples/terrain.py [FOLDER]`. The results go to FOLDER, or to output/terrain.
"""

import sys
from pathlib import Path

import geopandas as gpd
import shapely

import geovoronoi_tools as gvt

SPOT_HEIGHTS = Path(__file__).resolve().parent.parent / "sample_data" / "spot_heights.gpkg"


def main(folder: Path) -> None:
    tin = gvt.Tin.from_points(gvt.read_points(SPOT_HEIGHTS), z="elevation")
    print(f"{len(tin.faces):,} triangles over {tin.plan_area / 1e6:,.0f} square km")

    # Choose the method that best predicts each point from the others.
    errors = {name: tin.cross_validate(name).attrs["rmse"] for name in ("linear", "natural")}
    for name, rmse in errors.items():
        print(f"RMSE of {name}: {rmse:.1f} m")
    tin.to_raster(folder / "dem.tif", 100, method=min(errors, key=errors.get), overwrite=True)

    tin.contours(100).to_file(folder / "contours.gpkg")

    route = shapely.LineString([(735_000, 4_042_000), (758_000, 4_064_000)])
    profile = tin.profile(gpd.GeoSeries([route], crs=tin.crs))
    profile[["distance", "height"]].to_csv(folder / "profile.csv", index=False)
    print(f"The route rises to {profile['height'].max():.0f} m")

    print(f"Rock above 800 m: {tin.volume(800).above / 1e9:.2f} cubic km")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "output/terrain"))
