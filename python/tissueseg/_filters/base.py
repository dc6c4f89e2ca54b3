"""What the SimpleITK-style filter classes share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from tissueseg._errors import AbortedError, InputError, warn_all
from tissueseg._filters.parameters import COUNT, IMAGES, REAL, REALS, WORD, Parameter, accessors

if TYPE_CHECKING:
    from tissueseg import _core
    from tissueseg._segmentation import Segmentation

# The values of SimpleITK's sitkAnyEvent, sitkAbortEvent and so on, which spares importing it.
_EVENTS = {"any": 0, "abort": 1, "end": 3, "iteration": 4, "progress": 5, "start": 6}


class TissueFilter:
    """Set the parameters, call ``Execute`` for the labels, then ``GetSegmentation`` for all the rest."""

    #: The name that ``segment`` and ``--method`` know.
    _method: ClassVar[str]
    #: The C++ filter, by its name in ``_core``.
    _filter: ClassVar[str]
    #: The method in words, to follow "Tissues were segmented with".
    _description: ClassVar[str]
    _citation: ClassVar[str | None] = None
    #: Defaults that differ from the C++ filter's.
    _presets: ClassVar[Mapping[str, Any]] = {}
    #: Without a mask, the method gets the whole image and finds the background itself.
    _finds_background: ClassVar[bool] = False

    SetNumberOfClasses, GetNumberOfClasses = accessors("classes", COUNT, None, "the number of classes, from 2 to 8")

    def __init__(self) -> None:
        self._values: dict[str, Any] = {}
        self._contrast: str | Sequence[str] | None = None
        self._threads: int | None = None
        self._commands: list[tuple[int, Callable[[], object]]] = []
        self._progress = 0.0
        self._iterations = 0
        self._abort = False
        self._result: Segmentation | None = None

    @classmethod
    def _parameters(cls) -> dict[str, Parameter]:
        members = (member for ancestor in reversed(cls.__mro__) for member in vars(ancestor).values())
        return {member.parameter.name: member.parameter for member in members if hasattr(member, "parameter")}

    @classmethod
    def _core_method(cls) -> _core.Method:
        from tissueseg import _core

        return getattr(_core, cls._filter)

    @classmethod
    def _defaults(cls) -> dict[str, Any]:
        settings = cls._core_method().defaults()
        own = {name: settings[each.setting] if each.setting else None for name, each in cls._parameters().items()}
        return own | {"classes": 3} | dict(cls._presets)

    @classmethod
    def _resolve(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """The value of every parameter: the given ones, checked, over the defaults."""
        known = cls._parameters()
        given = {name: value for name, value in given.items() if value is not None}
        for name in given:
            if name not in known:
                raise InputError(f"{cls._method} has no parameter {name}; it takes {', '.join(known)}")
        return cls._defaults() | {name: known[name].coerce(value) for name, value in given.items()}

    def GetName(self) -> str:
        return type(self).__name__

    def SetContrast(self, contrast: str | Sequence[str] | None) -> None:
        """Set "t1", "t2", "pd" or "flair", or one for each channel. None reads it from the input."""
        self._contrast = contrast

    def GetContrast(self) -> str | Sequence[str] | None:
        return self._contrast

    def SetNumberOfThreads(self, threads: int) -> None:
        self._threads = threads

    def GetNumberOfThreads(self) -> int:
        from tissueseg._threads import thread_count

        return thread_count(self._threads)

    def AddCommand(self, event: int, command: Callable[[], object]) -> int:
        """Call ``command`` on a SimpleITK event, such as ``sitk.sitkProgressEvent`` or ``sitk.sitkIterationEvent``."""
        self._commands.append((event, command))
        return len(self._commands) - 1

    def HasCommand(self, event: int) -> bool:
        return any(event == watched for watched, _ in self._commands)

    def RemoveAllCommands(self) -> None:
        self._commands.clear()

    def Abort(self) -> None:
        """Make the running ``Execute`` raise ``AbortedError``. Call it from a command or from another thread."""
        self._abort = True

    def GetProgress(self) -> float:
        return self._progress

    def GetElapsedIterations(self) -> int:
        return self._iterations

    def Execute(self, image: Any, mask: Any = None, *, spacing: Sequence[float] | None = None) -> Any:
        """Segment an image, or a list of channels, and return the labels. The arguments are those of ``segment``."""
        from tissueseg._pipeline import Request, run

        self._result, self._progress, self._iterations, self._abort = None, 0.0, 0, False
        request = Request(image, mask, type(self), self._values, self._contrast, spacing, threads=self._threads)
        self._invoke("start")
        try:
            self._result = run(request, self._observe)
        except AbortedError:
            self._invoke("abort")
            raise
        self._invoke("end")
        warn_all(self._result.warnings)
        return self._result.labels

    def GetSegmentation(self) -> Segmentation:
        """Everything that the last ``Execute`` found: probabilities, bias field, volumes, model."""
        if self._result is None:
            raise RuntimeError("there is no result yet; call Execute() first")
        return self._result

    def __str__(self) -> str:
        values = self._defaults() | self._values
        return "\n".join([self.GetName(), *(f"  {name}: {value}" for name, value in values.items())])

    def _observe(self, event: str, progress: float, iterations: int) -> bool:
        self._progress, self._iterations = progress, iterations
        self._invoke(event)
        return self._abort

    def _invoke(self, event: str) -> None:
        for watched, command in self._commands:
            if watched in (_EVENTS[event], _EVENTS["any"]):
                command()


class IterativeFilter(TissueFilter):
    SetMaximumNumberOfIterations, GetMaximumNumberOfIterations = accessors(
        "max_iterations", COUNT, "MaximumNumberOfIterations", "the most iterations to run"
    )
    SetTolerance, GetTolerance = accessors("tolerance", REAL, "Tolerance", "the change below which the fit stops")
    SetInitialMeans, GetInitialMeans = accessors(
        "initial_means", REALS, "InitialMeans", "the starting intensities, class by class, one for each channel"
    )


class MixtureFilter(IterativeFilter):
    SetPriors, GetPriors = accessors("priors", IMAGES, None, "the prior probability images, in the order CSF, GM, WM")
    SetAtlas, GetAtlas = accessors("atlas", WORD, None, "the atlas to register for priors: mni152")
    SetPriorWeight, GetPriorWeight = accessors(
        "prior_weight", REAL, "PriorWeight", "the power that the priors are raised to; 0 ignores them"
    )


class SmoothedMixtureFilter(MixtureFilter):
    SetBeta, GetBeta = accessors("beta", REAL, "Beta", "the pull of the neighbours' classes; 0 turns it off")
