"""All that the engine is told about a run. `src/setup.rs` reads it."""

import functools
import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias

from . import _native
from ._algorithm import Algorithm
from ._checks import PathName, count, number, path
from ._constraints import Blocks, Catch, Row
from ._variables import Variable

RetryFailed: TypeAlias = bool | Literal["all"]


@dataclass
class Settings:
    """The arguments of `minimize` that go to the engine as they are. None leaves a problem file's setting."""

    max_evaluations: int | None
    target: float | None
    max_seconds: float | None
    min_step: float | None
    precision: float | None
    stall: tuple[int, float] | None
    max_consecutive_failures: int | None
    seed: int | None
    workers: int | None
    asynchronous: bool | None
    output: PathName | None
    resume: bool
    retry_failed: RetryFailed
    start_from: PathName | None
    verify: bool

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Settings":
        """Picks the settings from a function's `arguments`, by name."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

    def __post_init__(self) -> None:
        conversions: list[tuple[Callable[[str, Any], object], list[str]]] = [
            (count, ["max_evaluations", "max_consecutive_failures", "workers"]),
            (functools.partial(count, least=0), ["seed"]),
            (number, ["target", "max_seconds", "min_step", "precision"]),
            (lambda _, value: bool(value), ["asynchronous"]),
            (path, ["output", "start_from"]),
        ]
        for convert, names in conversions:
            for name in names:
                if (value := getattr(self, name)) is not None:
                    setattr(self, name, convert(name, value))
        if self.stall is not None:
            if not isinstance(self.stall, tuple | list) or len(self.stall) != 2:
                raise TypeError(f"stall must be a pair (evaluations, tolerance), not {self.stall!r:.200}")
            self.stall = count("stall[0]", self.stall[0]), number("stall[1]", self.stall[1])
        self.retry_all_failed = isinstance(self.retry_failed, str) and self.retry_failed.lower() == "all"
        self.resume, self.retry_failed = bool(self.resume), bool(self.retry_failed)
        self.verify = bool(self.verify)
        if self.resume and self.output is None:
            raise ValueError("resume=True needs `output`, the folder of the run")


@dataclass(frozen=True)
class Setup:
    """A problem, an algorithm and the settings of a run."""

    variables: list[Variable]
    constraints: list[Row]
    algorithm: Algorithm
    settings: Settings
    log_level: int
    objectives: list[str]
    stochastic: bool = False
    confidence: float | None = None


class Plan:
    """Makes the `Setup` of a run.

    The engine must know the number of constraint values before its first call, but often only that call shows
    it. Until then the setup is provisional: it serves to refuse bad input before anything is paid for, and to
    ask for points until one works. The run then begins again, and is given the values that are known already.
    """

    def __init__(
        self,
        variables: list[Variable],
        blocks: Blocks,
        algorithm: Algorithm,
        settings: Settings,
        tolerance: float | None,
        catch: Catch = (),
        objectives: Sequence[str] = ("f1",),
        *,
        stochastic: bool = False,
        confidence: float | None = None,
    ) -> None:
        self.stochastic = bool(stochastic)
        self.confidence = None if confidence is None else number("confidence", confidence)
        self.objectives = list(objectives)
        self.variables, self.blocks, self.algorithm, self.settings = variables, blocks, algorithm, settings
        self.tolerance, self.catch = None if tolerance is None else number("tolerance", tolerance), catch
        if settings.output is not None and not blocks.are_sized:
            recorded = _native.recorded_constraints(settings.output)
            if recorded is not None:
                blocks.take_sizes(recorded)
        if settings.start_from is not None and not blocks.are_sized:
            _guess_sizes(blocks, settings.start_from, len(variables) + len(objectives))
        for block in blocks.all:
            if block.is_screened and not block.is_sized:
                block.screen([variable.start for variable in variables], catch)

    def setup(self, provisional: bool = False) -> Setup:
        """The setup, by what is known now."""
        rows = [row for block in self.blocks.all for row in block.rows(self.tolerance, self.catch)]
        log_level = logging.CRITICAL if provisional else logging.getLogger("yurt").getEffectiveLevel()
        return Setup(
            self.variables,
            rows,
            self.algorithm,
            self.settings,
            log_level,
            self.objectives,
            self.stochastic,
            self.confidence,
        )


_HEADER_BYTES = 1 << 20
"""How much of a table is searched for its header."""


def _guess_sizes(blocks: Blocks, source: PathName, leading: int) -> None:
    """Sizes the constraints as `source` has them, so that the provisional run asks for a point that it lacks."""
    unsized = [block for block in blocks.all if not block.is_sized]
    if (recorded := _native.recorded_constraints(source)) is not None:
        blocks.take_sizes(recorded)
        for block in unsized:
            block.is_sized = False
        return
    try:
        with open(source, "rb") as file:
            text = file.read(_HEADER_BYTES).replace(b"\0", b"").decode(errors="ignore")
    except OSError:
        return  # The engine says what is wrong.
    for block in unsized:
        block.size = max(1, len(set(re.findall(rf"\b{block.stem}\[(\d+)\]", text, re.IGNORECASE))))
    first = next((line for line in text.splitlines() if line.strip() and not line.startswith("#")), "")
    if not re.search(r"[^\W\deE]", first):
        # With no header, the columns are the variables, the objectives and then the constraints' values.
        # All but the last are `leading`.
        cells = re.split(r"[;\t|]" if re.search(r"[;\t|]", first) else r"[, ]+", first.strip())
        unsized[0].size += max(0, len(cells) - leading - sum(block.size for block in blocks.all))
