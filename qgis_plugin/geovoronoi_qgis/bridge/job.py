"""One run of an algorithm: read its inputs, let it compute, write its outputs."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

from qgis.core import (
    QgsCsException,
    QgsFeatureSink,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
)

from .. import compiler
from ..library.analysis.inputs.lengths import parse_length
from ..library.analysis.inputs.results import Result
from ..library.analysis.inputs.typed_numbers import readable
from ..library.core.arrays.points import Array
from ..library.core.errors import Cancelled, DataWarning, InputError, as_keyword
from ..library.core.feedback import listening, stage
from ..library.core.jit import compiler_allowed
from ..library.core.runtime.collector import collector_paused
from ..options import FieldInput, LayerInput, given
from ..styles import style_on_load
from .features import OutputFeatures
from .stored_crs import check_layer, storable_crs
from .tables import FeatureTable, is_null, read_table
from .workspace import QgisWorkspace

_LARGE_JOB = 50_000
_FOOT, _SURVEY_FOOT = 0.3048, 1200 / 3937


def _in_unit(meters: float, unit: float) -> float:
    """Without the dust of conversion, so that 10 ft in the dialog is 10 in either kind of foot."""
    feet = float(f"{meters / _FOOT:.12g}")
    if math.isclose(unit, _SURVEY_FOOT) and feet == round(feet, 3):
        return feet
    return meters if unit == 1 else float(f"{meters / unit:.12g}")


class Job:
    """`job[NAME]` is an option's value: a `FeatureTable` for a layer, or None if left blank."""

    def __init__(self, algorithm: Any, parameters: Any, context: Any, feedback: Any) -> None:
        self.context = context
        self.feedback = QgsProcessingFeedback() if feedback is None else feedback
        self.results: dict[str, Any] = {}
        self._algorithm, self._parameters = algorithm, parameters
        self._options = {option.name: option for option in algorithm.options}
        self._values: dict[str, Any] = {}
        self._outputs: list[OutputFeatures] = []
        self._said: set[str] = set()
        self._step = ""

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            option, value = self._options[name], given(self._parameters, name, self.context)
            is_blank = is_null(value) or (isinstance(value, str) and not value)
            self._values[name] = (
                None
                if is_blank and option.optional and option.default is None
                else option.read(self._algorithm, self._parameters, self.context)
            )
        return self._values[name]

    def layer_state(self, name: str) -> Any:
        """What was noted of a layer before the run left the main thread."""
        return self._algorithm.prepared[name]

    def is_whole_layer(self, name: str) -> bool:
        """Whether neither a selection nor a filter was asked for in the dialog."""
        value = self._parameters.get(name)
        if not isinstance(value, QgsProcessingFeatureSourceDefinition):
            return True
        return not (value.selectedFeaturesOnly or getattr(value, "filterExpression", ""))

    def destination(self, name: str) -> str:
        """Where a sink is to go."""
        value = given(self._parameters, name, self.context)
        return "memory:" if value == "TEMPORARY_OUTPUT" else str(value)

    def numbers(self, name: str) -> Array | None:
        """The values of the field that an option names."""
        return None if self[name] is None else self[self._options[name].of].numbers(self[name])

    def length(self, name: str, work: QgisWorkspace, *, zero_allowed: bool = False) -> Any:
        """A `Distance` in the working unit."""
        if self[name] is None:
            return None
        meters = parse_length(self[name], name, None, zero_allowed=zero_allowed)
        length = _in_unit(meters, work.space.unit_in_meters or 1.0)
        if length != meters:
            self.feedback.pushInfo(
                f"{name} is {readable(meters)} m, or {readable(length)} ({work.space.unit})."
            )
        return length

    def workspace(self, main: str, *others: str, demand: str | None = None) -> QgisWorkspace:
        """For the sources of these names. `demand` has no say in the choice of projection."""
        work = QgisWorkspace(
            self.context,
            self[main],
            *(self[name] for name in others),
            demand=None if demand is None else self[demand],
            work_crs=self["WORK_CRS"],
        )
        self.state_unit(work)
        return work

    def state_unit(self, work: QgisWorkspace) -> None:
        where = "" if work.space.is_flat else ", on the ground"
        self.feedback.pushInfo(f"Unit of lengths and areas: {work.space.unit or 'unknown'}{where}.")

    def output(
        self,
        name: str,
        result: Result,
        work: QgisWorkspace,
        *,
        source: FeatureTable | None = None,
        only: str | None = None,
    ) -> None:
        """Write a result once all is computed. Its rows are of `source`, or the main table."""
        id_field = self["SITE_ID"] if "SITE_ID" in self._options else None
        table = work.main if source is None else source
        self._outputs.append(
            OutputFeatures(self._options[name], result, work, table, only, id_field)
        )

    def figure(self, name: str, value: float) -> None:
        self.results[name] = float(value)
        self.feedback.pushInfo(f"{self._options[name].label}: {readable(value)}")

    def run(self) -> dict[str, Any]:
        try:
            with listening(self._progress, self._warn), compiler_allowed(self._may_compile):
                with stage(0.0, 0.15), collector_paused():
                    self._read_sources()
                with stage(0.15, 0.8, "Working"):
                    self._algorithm.compute(self)
                for i, features in enumerate(self._outputs):
                    share = 0.2 / len(self._outputs)
                    with (
                        stage(0.8 + i * share, 0.8 + (i + 1) * share, "Writing"),
                        collector_paused(),
                    ):
                        self._write(features)
        except Cancelled:
            self.feedback.pushInfo("Cancelled.")
            return {}
        except InputError as error:
            raise QgsProcessingException(error.spelled(self._as_parameter)) from None
        except QgsCsException as error:
            raise QgsProcessingException(str(error)) from None
        except MemoryError:
            raise QgsProcessingException("Out of memory. Split the job into parts.") from None
        return self.results

    @cached_property
    def _why_uncompiled(self) -> str | None:
        return compiler.load()

    def _may_compile(self, size: int) -> bool:
        if self._why_uncompiled and size >= _LARGE_JOB and self._why_uncompiled not in self._said:
            self._said.add(self._why_uncompiled)
            self.feedback.pushInfo(self._why_uncompiled)
        return self._why_uncompiled is None

    def _progress(self, fraction: float, step: str) -> bool:
        # Steps that come round again are named once, but each wait for the compiler is.
        is_news = step not in self._said or (step.startswith("Compiling") and step != self._step)
        if is_news and step != "Working":
            self._said.add(step)
            self._step = step
            self.feedback.setProgressText(step)
        self.feedback.setProgress(100 * fraction)
        return not self.feedback.isCanceled()

    def _as_parameter(self, keyword: str, literal: str | None) -> str:
        name = "PIXEL_SIZE" if keyword == "cell_size" else keyword.upper()
        return as_keyword(name if name in self._options else keyword, literal)

    def inform(self, line: str) -> None:
        """Log a line of the library's, which may name options."""
        self.feedback.pushInfo(DataWarning(line).spelled(self._as_parameter))

    def _warn(self, warning: DataWarning) -> None:
        message = warning.spelled(self._as_parameter)
        if message not in self._said:  # a second output may meet the same rows
            self._said.add(message)
            self.feedback.pushWarning(message)

    def _read_sources(self) -> None:
        """Put a table in place of each source."""
        options = self._options.values()
        fields = [
            option for option in options if isinstance(option, FieldInput) and self[option.name]
        ]
        for field in fields:
            if self[field.of] is None:
                raise InputError(f"{field.name} needs a layer in {field.of} to take values from.")
        sources = [o for o in options if isinstance(o, LayerInput) and self[o.name] is not None]
        sizes = [max(1, self[source.name].featureCount()) for source in sources]
        for i, source in enumerate(sources):
            wanted = [self[field.name] for field in fields if field.of == source.name]
            keep = any(self[name] for name in source.copied_to)
            with stage(sum(sizes[:i]) / sum(sizes), sum(sizes[: i + 1]) / sum(sizes), "Reading"):
                whole = self._layer_behind_selection(source)
                is_edited = self._algorithm.prepared[source.name].is_edited
                table = read_table(
                    self[source.name],
                    source.noun,
                    wanted,
                    keep=keep,
                    whole=whole,
                    is_edited=is_edited,
                )
            self._values[source.name] = table if source.has_faces else table.as_footprints()

    def _layer_behind_selection(self, source: LayerInput) -> Any:
        """All the features, if only the selected ones were asked for; otherwise None."""
        value = self._parameters.get(source.name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition) and value.selectedFeaturesOnly:
            return source.read(self._algorithm, {source.name: value.source}, self.context)
        return None

    def _write(self, features: OutputFeatures) -> None:
        name, fields, kind = features.sink.name, features.fields(), features.wkb_type()
        crs = storable_crs(features.work.crs, self.destination(name))
        sink, destination = self._algorithm.parameterAsSink(
            self._parameters, name, self.context, fields, kind, crs
        )
        if sink is None:
            raise QgsProcessingException(self._algorithm.invalidSinkError(self._parameters, name))
        for batch in features.batches(fields, kind):
            if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                raise InputError(f"Cannot write to {destination}: {sink.lastError()}")
        if not sink.flushBuffer():
            raise InputError(f"Cannot write to {destination}: {sink.lastError()}")
        del sink  # closes the file
        check_layer(name, crs, destination)
        if features.sink.style is not None:
            layers = [o.name for o in self._options.values() if isinstance(o, LayerInput)]
            ids = [self._algorithm.prepared[name].id for name in layers]
            style_on_load(self.context, destination, features.sink.style, ids)
        self.results[name] = destination
