"""The public functions: GeoDataFrames, CRS, units, attributes and index, round `analysis`."""
