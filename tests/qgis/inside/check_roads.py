"""Roads' fields, and typed times and lengths; and choosing sites."""

from kit import column, layer, log_of, refusal, rounded, run, scatter


def street():
    return layer("LineString", ["LINESTRING (0 0, 2000 0)"], "SPEED_MPH:integer", [[30]])


def check_a_speed_field_in_mph_and_a_time_with_a_decimal_comma():
    site = layer("Point", ["POINT (0 0)"])
    options = {"ROADS": street(), "COST": "time", "SPEED": "SPEED_MPH", "MAX_TIME": "0,5"}
    zones = run("serviceareas", INPUT=site, **options)["OUTPUT"]
    assert rounded(zones, "max_dist") == [402.336]  # a quarter of a mile


def check_breaks_with_a_decimal_comma_are_read_or_refused():
    given = {"INPUT": layer("Point", ["POINT (0 0)"]), "ROADS": street()}
    assert column(run("travelbands", **given, BREAKS="0,5km")["OUTPUT"], "band_to") == [500]
    assert "more than one way" in refusal("travelbands", **given, BREAKS="5,10km")


def check_a_choice_that_is_not_proven_names_the_parameter_that_helps():
    log = log_of("choosesites", INPUT=scatter(200), COUNT=7, EFFORT=0.003)
    assert "Raise EFFORT to narrow the gap." in log, log
