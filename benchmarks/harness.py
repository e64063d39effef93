"""What the topics share: timing, inputs and the rows of the table."""

import gc
import importlib
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

CHECKOUT = Path(__file__).resolve().parent.parent
REPEATS = 3
PATIENCE = 4
LONG_RUN = 8


class Skipped(Exception):
    """The topic needs something that this machine lacks."""


class Row(NamedTuple):
    work: str
    ours: str
    beside: str
    result: str
    target: str
    met: bool


def timed(job):
    gc.collect()
    start = time.perf_counter()
    result = job()  # Kept, since freeing a million polygons is not part of making them.
    return time.perf_counter() - start, result


def best_times(*jobs, first=None):
    """Each job's shortest time. They take turns, so a busy spell hits them all.

    `first` is the time of each one's first run, if that has been made. A job gets up to `REPEATS`
    more, until it has had `PATIENCE` seconds. A peer that took over `LONG_RUN` is not run again.
    """
    seconds = [[took] for took in first or [timed(job)[0] for job in jobs]]
    for _ in range(REPEATS):
        for job, times in zip(jobs, seconds, strict=True):
            if sum(times[1:]) < PATIENCE and times[0] < LONG_RUN:
                times.append(timed(job)[0])
    return [min(times) for times in seconds]


def race(work, ours, peer, theirs, *, check, target):
    """Check that two jobs agree, then time them. Ours should be `target` times as fast."""
    ours()  # Any compiling happens here.
    first, results = zip(timed(ours), timed(theirs), strict=True)
    check(*results)
    del results
    our_time, their_time = best_times(ours, theirs, first=first)
    ratio = their_time / our_time
    beside = f"{peer}: {their_time:.3f} s"
    result = f"{ratio:.2f} x faster"
    return Row(work, f"{our_time:.3f} s", beside, result, f"{target:g} x", ratio >= target)


def scaled(count, scale):
    return max(100, round(count * scale))


def uniform(count, seed=0):
    return np.random.default_rng(seed).random((count, 2))


def import_peer(name):
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise Skipped(f'{name} is missing; pip install ".[bench]"') from error


def shared_file(name):
    path = CHECKOUT.parent / "shared" / "data" / name
    if not path.exists():
        raise Skipped(f"../shared/data/{name} is missing")
    return path
