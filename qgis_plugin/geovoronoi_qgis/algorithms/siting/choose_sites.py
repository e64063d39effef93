"""The best sites for the demand."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ... import styles
from ...options import (
    POINTS,
    POLYGONS,
    Choice,
    Count,
    Distance,
    FieldInput,
    Figure,
    LayerInput,
    Number,
    Sink,
)
from .. import road_options, shared
from ..base import Algorithm

if TYPE_CHECKING:
    from ...bridge.job import Job

_KINDS = (POINTS, POLYGONS)


class ChooseSites(Algorithm):
    key = "choosesites"
    title = "Choose sites (location-allocation)"
    section = "siting"
    keywords = "location, allocation, p-median, p-center, maximal coverage, facility, optimal, best"
    description = """Chooses the candidates that serve the demand best, and proves how good the
    choice is.

    Each chosen site has the demand that it serves, and its mean_dist and max_dist. The log says
    whether the choice is optimal, or how near to the best possible it is. A polygon counts as its
    centre, and the result has that point."""
    options = (
        LayerInput("INPUT", "Demand", noun="demand", kinds=_KINDS, copied_to=("OUTPUT",)),
        FieldInput("DEMAND_WEIGHT", "Demand weight", help="By default each feature counts 1."),
        LayerInput(
            "CANDIDATES",
            "Candidates",
            help="Where a site may go. By default, the demand's own places.",
            optional=True,
            noun="candidates",
            kinds=_KINDS,
            copied_to=("OUTPUT",),
        ),
        LayerInput(
            "EXISTING",
            "Existing sites",
            help="They stay open.",
            optional=True,
            noun="existing sites",
            kinds=_KINDS,
        ),
        Choice(
            "OBJECTIVE",
            "Objective",
            "median",
            help="median: the least mean distance. coverage: the most demand within the maximum "
            "distance or time. center: the least worst distance.",
            choices=("median", "coverage", "center"),
        ),
        Count(
            "COUNT",
            "Number of sites to add",
            help="For coverage it may be blank, to find the fewest that cover all that can be.",
            optional=True,
        ),
        Distance("MAX_DISTANCE", "Maximum distance, for coverage", optional=True),
        road_options.MAX_TIME,
        *road_options.OPTIONS,
        Number(
            "EFFORT",
            "Effort",
            1.0,
            help="Multiplies the budget of work. Raise it to narrow a gap.",
            advanced=True,
        ),
        shared.WORK_CRS,
        Sink("OUTPUT", "Chosen sites", kind=POINTS, style=styles.picks),
        Figure("VALUE", "Value reached"),
        Figure("BOUND", "Proven bound"),
        Figure("GAP", "Gap between them, as a share"),
    )

    def compute(self, job: Job) -> None:
        from ...library.analysis.choosing.allocation import Question, choose_sites
        from ...library.analysis.inputs.typed_numbers import readable

        if job["CANDIDATES"] is None:
            work = job.workspace("INPUT", "EXISTING")
        else:
            work = job.workspace("CANDIDATES", "EXISTING", demand="INPUT")
        limits = road_options.limits(job, work)
        question = Question(job["COUNT"], job["OBJECTIVE"], limits, job["EFFORT"])
        question.radius()  # refuses options that disagree, before the wait for the network
        outcome = choose_sites(
            work.layer(job["INPUT"]),
            work.optional_layer(job["CANDIDATES"]),
            work.space,
            question,
            existing=work.optional_layer(job["EXISTING"]),
            demand_weight=job.numbers("DEMAND_WEIGHT"),
            routing=road_options.routing(job, work),
        )
        for line in outcome.sentences(readable, readable):
            job.inform(line)
        for name in ("VALUE", "BOUND", "GAP"):
            job.figure(name, getattr(outcome.choice, name.lower()))
        job.output("OUTPUT", outcome.result, work)
