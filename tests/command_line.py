"""Running a command as a user would type it."""

from typer.testing import CliRunner

from geovoronoi_tools.cli import app


def run(line, *more, status=0):
    """`more` are words that may hold spaces, such as paths."""
    result = CliRunner().invoke(app, [*line.split(), *map(str, more)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    assert "\ufdd0" not in result.output, "an option's mark was printed in place of its name"
    return result
