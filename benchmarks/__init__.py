"""Side-by-side timings. Each module with a `run(scale)` is a topic of `python -m benchmarks`."""
