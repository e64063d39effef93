"""Drawings whose contours are circles."""

import math
from pathlib import Path

from kit import log_of, ramp, run, scratch


def check_a_drawings_circles_are_contours_and_its_unit_is_compared():
    rings = "".join(
        f"0\nCIRCLE\n8\nCONT\n10\n500050\n20\n4000050\n30\n{z}\n40\n{radius}\n"
        for radius, z in ((40, 10), (20, 20))
    )
    Path(path := scratch("mound.dxf")).write_text(
        "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$INSUNITS\n70\n2\n0\nENDSEC\n"
        f"0\nSECTION\n2\nENTITIES\n{rings}0\nENDSEC\n0\nEOF\n"
    )
    mound = math.pi * (10 * 40**2 + 10 * (40**2 + 40 * 20 + 20**2) / 3)
    assert math.isclose(run("tinvolume", MESH=path, BASE=0)["NET"], mound, rel_tol=0.002)
    assert "unit is the foot" in log_of("tinvolume", INPUT=ramp(), BREAKLINES=path, BASE=0)
