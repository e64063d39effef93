"""A surface's boundary, as a surveyor draws it."""

import math

from kit import layer, ramp, run


def check_closed_lines_bound_a_surface_and_make_its_holes():
    rings = ["10 10, 90 10, 90 90", "10 10, 10 90, 90 90", "20 20, 30 20, 30 30, 20 30, 20 20"]
    lines = layer("LineString", [f"LINESTRING ({ring})" for ring in rings])
    found = run("tinvolume", INPUT=ramp(), BOUNDARY=lines, BASE=0)
    assert math.isclose(found["ABOVE"], 80 * 80 * 50 - 10 * 10 * 25)
