"""One module per job, on arrays of shapely geometries in a plane. Needs numpy and shapely alone."""
