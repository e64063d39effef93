"""The `compile` command."""

from __future__ import annotations

from ..console.reporting import reporting


def compile_kernels() -> None:
    """Compile everything now, so that no later job waits. For images and clusters too."""
    with reporting("What is compiled so far is kept.") as reporter:
        from ...core import ahead

        folder = ahead.compile_kernels(progress=reporter.progress)
    print(f"The compiled kernels are in {folder}")
