"""TINs, and rasters from them."""
