"""Drawings with circles for contours, blocks for spot heights, and damage."""

import math
from pathlib import Path

from kit import log_of, ramp, refusal, run, scratch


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


def check_blocks_are_spot_heights_and_damage_is_pointed_out():
    spots = "".join(
        f"0\nINSERT\n8\nGCD\n2\nDOT\n10\n{x}\n20\n{y}\n30\n{z}\n"
        for x, y, z in ((0, 0, 1), (6, 0, 1), (0, 6, 2.5))
    )
    text = (
        "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n"
        "0\nSECTION\n2\nBLOCKS\n0\nBLOCK\n2\nDOT\n0\nPOINT\n10\n0\n20\n0\n0\nENDBLK\n0\nENDSEC\n"
        f"0\nSECTION\n2\nENTITIES\n{spots}0\nPO#NT\n8\nGCD\n0\nENDSEC\n0\nEOF\n"
    )
    Path(path := scratch("spots.dxf")).write_text(text)
    job = {"MESH": path, "BASE": 0, "CAD_LAYERS": "GCD"}
    assert math.isclose(run("tinvolume", **job)["NET"], 18 * 1.5)
    assert "PO#NT" in log_of("tinvolume", **job)
    Path(path).write_text(text.replace("2.5", "2,5"))
    assert "in place of a number" in refusal("tinvolume", **job)
