"""What a surface of contours says about its terraces and its size."""

import math

from kit import layer, log_of, ramp, scratch


def valley():
    paths = [
        ", ".join(f"{z + 30 * math.cos(y / 16)} {y / 2} {z}" for y in range(201))
        for z in (0, 30, 60)
    ]
    return layer("LineStringZ", [f"LINESTRING Z ({path})" for path in paths])


def check_a_terraced_design_is_told_its_own_option():
    assert "use DESIGN_FIX_FLATS" in log_of("tinvolume", INPUT=ramp(), DESIGN=valley())
    assert "use FIX_FLATS" in log_of("tinvolume", INPUT=valley(), DESIGN=ramp())


def check_shaped_contours_are_simplified_with_a_warning_that_they_stay():
    said = log_of("tinmesh", INPUT=valley(), FIX_FLATS=True, MAX_ERROR=2, OUTPUT=scratch("a.2dm"))
    assert "keeps contours" in said
    assert "terraces" not in said
