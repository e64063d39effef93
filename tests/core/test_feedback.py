"""Who hears a job's progress and warnings."""

import pytest

import geovoronoi_tools as gvt
from geovoronoi_tools.core.feedback import listening, report, stage, warn
from layouts import uniform


def test_a_job_that_a_callback_starts_does_not_report_to_that_callback():
    alone, beside = [], []

    def with_a_job_of_its_own(done, step):
        beside.append((done, step))
        gvt.core.delaunay(uniform(5))

    gvt.core.voronoi(uniform(20), progress=lambda done, step: alone.append((done, step)))
    gvt.core.voronoi(uniform(20), progress=with_a_job_of_its_own)
    assert beside == alone


def test_a_callbacks_own_warnings_are_not_the_jobs():
    heard = []
    with (
        pytest.warns(gvt.DataWarning, match="the callback's"),
        listening(lambda done, step: warn("the callback's"), heard.append),
    ):
        warn("the job's")
    assert list(map(str, heard)) == ["the job's"]


def test_work_whose_warnings_are_held_back_leaves_the_bar_still_and_can_be_cancelled():
    fractions, held = [], []

    def progress(done, step):
        fractions.append(done)
        return not held

    with listening(progress), stage(0.25, 1.0), listening(None, held.append):
        report(0.9)
        warn("held")
        with pytest.raises(gvt.Cancelled):
            report(1.0)
        assert fractions == [0, 0.25, 0.25, 0.25]
        held.clear()
