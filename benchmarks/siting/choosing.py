"""Choosing sites: OR-Library's forty p-median problems, one beside spopt, and a city's worth."""

import multiprocessing
import os
import resource
import signal
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import numpy as np

import geovoronoi_tools as gvt

from ..harness import CHECKOUT, Row, best_times, import_peer, scaled, shared_file, timed, uniform

PEER_SECONDS = 120


def problem(number):
    import_peer("scipy")
    if (tests := str(CHECKOUT / "tests")) not in sys.path:
        sys.path.append(tests)
    from location_problems import or_library

    return or_library(shared_file("siting/pmed"), number)


def all_optima(last):
    times, gaps, reached = [], [], 0
    for number in range(1, last + 1):
        costs, count, optimum = problem(number)
        seconds, best = timed(lambda costs=costs, count=count: gvt.core.choose_sites(costs, count))
        np.testing.assert_equal(costs[:, best.chosen].min(axis=1).sum(), best.value)
        np.testing.assert_array_less(best.bound, np.nextafter(optimum, np.inf))
        times.append(seconds)
        gaps.append(best.gap)
        reached += best.value == optimum
    return Row(
        f"`core.choose_sites`, OR-Library's {last} p-median problems",
        f"{max(times):.3f} s at most, {np.median(times):.3f} s the median",
        "their published optima",
        f"{reached} reached, {gaps.count(0)} proven, the widest gap {max(gaps):.2%}",
        f"all {last}, each within 5 s",
        reached == last and max(times) <= 5,
    )


def solve_with_spopt(number, folder, pipe):
    os.setsid()  # so that CBC, which is a program of its own, can be stopped with this process
    locate, pulp = import_peer("spopt.locate"), import_peer("pulp")
    costs, count, _ = problem(number)
    solver = pulp.PULP_CBC_CMD(msg=False)
    solver.tmpDir = folder

    def solve():
        model = locate.PMedian.from_cost_matrix(costs, np.ones(len(costs)), count)
        return model.solve(solver, results=False).problem.objective.value()

    pipe.send("starting")
    pipe.send(timed(solve))


def within_the_limit(solve, number):
    """The peer's time and value; or the limit and None, if it had to be stopped."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory() as folder:
        peer = context.Process(target=solve, args=(number, folder, theirs))
        peer.start()
        theirs.close()
        ours.recv()  # Its imports are not timed.
        try:
            return ours.recv() if ours.poll(PEER_SECONDS) else (PEER_SECONDS, None)
        finally:
            with suppress(ProcessLookupError, PermissionError):  # it has ended by itself
                os.killpg(peer.pid, signal.SIGKILL)
            peer.join()


def beside_spopt(number):
    """The peer runs once, as it is slow."""
    import_peer("spopt.locate")
    costs, count, optimum = problem(number)

    def ours():
        return gvt.core.choose_sites(costs, count)

    np.testing.assert_allclose(ours()[1:], optimum)
    (our_time,) = best_times(ours)
    their_time, their_value = within_the_limit(solve_with_spopt, number)
    ratio = their_time / our_time
    if their_value is None:
        beside, result = f"stopped after {their_time:g} s", f"at least {ratio:.2f} x faster"
    else:
        np.testing.assert_allclose(their_value, optimum)
        beside, result = f"{their_time:.3f} s", f"{ratio:.2f} x faster"
    return Row(
        f"`core.choose_sites`, pmed{number}, to a proven optimum",
        f"{our_time:.3f} s",
        f"spopt with CBC: {beside}",
        result,
        "20 x",
        ratio >= 20,
    )


def solve_city(points, candidates):
    """Evenly spread demand is the hard case, since so many choices are nearly as good."""
    homes, plots = 1e4 * uniform(points), 1e4 * uniform(candidates, seed=1)
    people = np.random.default_rng(2).integers(1, 10, points)
    gvt.choose_sites(homes[:6_000], plots, count=1, effort=0.01)  # any compiling happens here
    seconds, best = timed(lambda: gvt.choose_sites(homes, plots, count=50, demand_weight=people))
    distances = import_peer("scipy.spatial").KDTree(plots[best.index]).query(homes)[0]
    np.testing.assert_allclose(best.attrs["value"], (people * distances).sum())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, best.attrs["gap"], peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def city(points, candidates):
    # In a process of its own, so that the peak of memory is its own.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, gap, gigabytes = pool.submit(solve_city, points, candidates).result()
    return Row(
        f"`choose_sites`, 50 of {candidates:,} candidates for {points:,} points",
        f"{seconds:.1f} s, {gigabytes:.2f} GB",
        "its proven bound",
        f"a gap of {gap:.2%}",
        "60 s, 2 GB, 2%",
        seconds <= 60 and gigabytes <= 2 and gap < 0.02,
    )


def run(scale):
    yield city(scaled(100_000, scale), scaled(5_000, scale))
    yield all_optima(min(40, max(1, round(40 * scale))))
    yield beside_spopt(6 if scale >= 1 else 1)
