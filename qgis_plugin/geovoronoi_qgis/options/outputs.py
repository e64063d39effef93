"""What an algorithm gives: features, files and figures."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis import core

from ..styles import Style
from .base import POLYGONS, Option
from .values import File


@dataclass(frozen=True)
class Sink(Option):
    """Features to write with `Job.output`. Reads as True if they are wanted.

    `multipart` is for results that may have several parts, so that the type never varies.
    """

    kind: Any = POLYGONS
    multipart: bool = False
    style: Style | None = None
    has_geometry: bool = True

    def define(self) -> Any:
        return core.QgsProcessingParameterFeatureSink(
            self.name, self.label, self.kind, createByDefault=not self.optional
        )

    def read(self, algorithm: Any, parameters: Any, context: Any) -> Any:
        return True


class RasterOutput(Option):
    """Reads as the path, and the GDAL driver if the user has chosen one, as in QGIS 4."""

    def define(self) -> Any:
        return core.QgsProcessingParameterRasterDestination(self.name, self.label)

    def read(self, algorithm: Any, parameters: Any, context: Any) -> Any:
        path = algorithm.parameterAsOutputLayer(parameters, self.name, context)
        if not hasattr(algorithm, "parameterAsOutputRasterFormat"):
            return path, ""
        return path, algorithm.parameterAsOutputRasterFormat(parameters, self.name, context)


class FileOutput(File):
    def define(self) -> Any:
        return core.QgsProcessingParameterFileDestination(self.name, self.label, self.formats)

    def read(self, algorithm: Any, parameters: Any, context: Any) -> Any:
        return algorithm.parameterAsFileOutput(parameters, self.name, context)


class Figure(Option):
    """A number that the algorithm returns with `Job.figure`, for models to use."""

    def add_to(self, algorithm: Any) -> None:
        algorithm.addOutput(core.QgsProcessingOutputNumber(self.name, self.label))
