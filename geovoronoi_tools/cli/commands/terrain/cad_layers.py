"""The `cad-layers` command."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ...console import summary
from ...console.reporting import reporting


def cad_layers(drawing: Annotated[Path, typer.Argument(help="A DXF file.")]) -> None:
    """List a drawing's layers, to choose from with --cad-layers."""
    notes = summary.Summary()
    with reporting():
        from ....adapter.terrain import cad

        table = cad.cad_layers(drawing)
        rows = []
        for name, *counts, low, high in table.itertuples():
            heights = map(summary.height, (low, high)) if any(counts[:3]) else ("-", "-")
            rows.append([name, *(f"{count:,}" for count in counts), *heights])
        notes.add_table(["layer", *table.columns], rows)
    notes.show()
