"""Every option, declared once. A command takes the options of its class and of all classes that this inherits.

The classes are typed dictionaries, so that an editor and a type checker know each keyword of the public functions.
Released defaults name run folders, so none of them may ever change.
"""

import os
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, TypedDict

from kcut_hw.options.kinds import (
    CHECKED_WHERE_USED,
    FACTOR,
    FUNCTION,
    LENIENT_SWITCH,
    NAMES,
    NUMBERS,
    PATH,
    SHARE,
    SHARE_OR_EDGES,
    SWITCH,
    TEXT,
    one_of,
    whole_number,
)
from kcut_hw.options.option import Naming, Option, Options, StudyKey, list_options
from kcut_hw.progress import Progress, silent

if TYPE_CHECKING:
    from pydantic import BaseModel
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2
    from qiskit_ibm_runtime import QiskitRuntimeService

PathSource: TypeAlias = str | os.PathLike[str]
Qubits: TypeAlias = str | Iterable[int] | None

DEFAULT_LAYERS = 1
DEFAULT_PROFILE = "default"
DEFAULT_ENGINE = "auto"
DEFAULT_FORMATS = ("svg",)


# Groups that several commands share.


class ProgressOptions(TypedDict, total=False):
    """How long work reports to its caller."""

    progress: Annotated[
        Progress,
        Option(
            FUNCTION,
            "Gets the name of the stage, the units done, and their total or None.",
            default=silent,
            has_flag=False,
        ),
    ]


class ReadingOptions(TypedDict, total=False):
    """How a graph file is read. In Python they go to `load_graph`."""

    format: Annotated[
        str | None,
        Option(TEXT, "The graph file's format, where its content leaves a doubt.", metavar="NAME"),
    ]
    index: Annotated[
        int | None,
        Option(whole_number(0, 10**9), "Which graph of a file that holds several.", metavar="N"),
    ]
    merge_duplicates: Annotated[
        str | None,
        Option(TEXT, "What to do with an edge listed twice.", metavar="sum|max|first"),
    ]


class SizeOptions(ProgressOptions, total=False):
    """The part of an ansatz that goes with any encoding."""

    fix_vertex: Annotated[
        bool,
        Option(
            SWITCH,
            "Hold the vertex with the most edges at colour 0, with no qubits.",
            default=False,
            study=StudyKey("fix_vertex"),
            naming=Naming.BY_CONTENT,
        ),
    ]
    layers: Annotated[
        int | None,
        Option(
            whole_number(1, 100),
            f"Number of QAOA layers, p.  [default: {DEFAULT_LAYERS}]",
            metavar="P",
            short="p",
            study=StudyKey("layers"),
            naming=Naming.BY_CONTENT,
        ),
    ]


class CircuitOptions(SizeOptions, total=False):
    """The circuit, without its angles."""

    encoding: Annotated[
        str | Sequence[Iterable[int]] | None,
        Option(
            CHECKED_WHERE_USED,
            "subspace (default), less-than-k, balanced or one-hot.",
            metavar="NAME",
            naming=Naming.BY_CONTENT,
        ),
    ]
    mixer: Annotated[
        str | Sequence[Any] | None,
        Option(
            CHECKED_WHERE_USED,
            "lx, x, xy, grover-box, grover, LX terms such as 'IX<ZI>,XI<IZ>', or in Python a list of Hermitian "
            "operators on one vertex. The default suits the encoding.",
            metavar="NAME|TERMS",
            naming=Naming.BY_CONTENT,
        ),
    ]


class AnsatzOptions(CircuitOptions, total=False):
    """The circuit and its angles. These are all the options of `simulate`."""

    gammas: Annotated[
        Sequence[float] | None,
        Option(NUMBERS, "Phase angles. Trained if left out.", metavar="A,B,..", naming=Naming.BY_CONTENT),
    ]
    betas: Annotated[
        Sequence[float] | None,
        Option(NUMBERS, "Mixer angles. Trained if left out.", metavar="A,B,..", naming=Naming.BY_CONTENT),
    ]
    ramp: Annotated[
        float | None,
        Option(
            FACTOR,
            "Linear ramps, such as 0.6, in place of training.",
            metavar="DELTA",
            study=StudyKey("ramp"),
            naming=Naming.IF_SET,
            changes=("training",),
        ),
    ]
    cvar: Annotated[
        float | None,
        Option(
            SHARE,
            "Train on, and report, the CVaR: the mean of the best ALPHA of the cuts.",
            metavar="ALPHA",
            study=StudyKey("cvar"),
            naming=Naming.IF_SET,
            changes=("training", "analysis"),
        ),
    ]


class AccountOptions(TypedDict, total=False):
    """Access to real devices. These are all the options of `cancel`."""

    account: Annotated[
        "str | QiskitRuntimeService | None",
        Option(CHECKED_WHERE_USED, "A saved IBM account.  [default: as Qiskit chooses]", metavar="NAME"),
    ]
    instance: Annotated[str | None, Option(TEXT, "An instance of that account.", metavar="NAME|CRN")]


class SeedOptions(TypedDict, total=False):
    """The one seed from which all randomness of a request follows."""

    seed: Annotated[
        int,
        Option(
            whole_number(0, 2**63 - 1),
            "Fixes routing and simulated shots.",
            default=0,
            metavar="N",
            study=StudyKey("seeds"),
            naming=Naming.ALWAYS,
        ),
    ]


class RoutingOptions(SeedOptions, AccountOptions, total=False):
    """How a circuit is mapped onto any device."""

    profile: Annotated[
        "PathSource | BaseModel | None",
        Option(
            CHECKED_WHERE_USED,
            f"See `kcut-hw profiles`.  [default: {DEFAULT_PROFILE}]",
            metavar="NAME|FILE",
            study=StudyKey("profiles"),
            naming=Naming.BY_CONTENT,
        ),
    ]
    qubits: Annotated[
        Qubits,
        Option(
            CHECKED_WHERE_USED,
            "The only physical qubits that may be touched.",
            metavar="0-9,14",
            study=StudyKey("qubits"),
            naming=Naming.BY_CONTENT,
        ),
    ]
    avoid_qubits: Annotated[
        Qubits,
        Option(
            CHECKED_WHERE_USED,
            "Physical qubits that must not be touched.",
            metavar="3,7",
            study=StudyKey("avoid_qubits"),
            naming=Naming.BY_CONTENT,
        ),
    ]
    auto: Annotated[
        bool,
        Option(
            SWITCH,
            "Choose all that no other option gives, for the highest predicted mean cut.",
            default=False,
            naming=Naming.BY_CONTENT,
        ),
    ]


class _BackendOption(TypedDict):
    backend: Annotated[
        "str | BackendV2",
        Option(
            CHECKED_WHERE_USED,
            "Such as fake_fez, ibm_fez, aer:ibm_fez or least-busy. See `kcut-hw backends`.",
            metavar="NAME",
            study=StudyKey("backends"),
            naming=Naming.BY_CONTENT,
        ),
    ]


class DeviceOptions(AnsatzOptions, _BackendOption, RoutingOptions, total=False):
    """All that decides one circuit for one device."""

    keep_edges: Annotated[
        float | Literal["auto"] | Iterable[Collection[Hashable]] | None,
        Option(
            SHARE_OR_EDGES,
            "Sparsify the phase separator to this share of the edges, or in Python to a list of them.",
            metavar="SHARE|auto",
            study=StudyKey("keep_edges"),
            naming=Naming.BY_CONTENT,
        ),
    ]


class NoiseOptions(DeviceOptions, total=False):
    """A circuit, and the noise that it meets."""

    noise_scale: Annotated[
        float,
        Option(
            FACTOR,
            "Multiply a simulated device's error rates. 0 gives the ideal.",
            default=1.0,
            metavar="X",
            study=StudyKey("noise_scale"),
            naming=Naming.ALWAYS,
        ),
    ]


class ConsentOptions(TypedDict, total=False):
    """What may be spent."""

    yes: Annotated[
        bool,
        Option(
            LENIENT_SWITCH,
            "Send paid jobs, or start a simulation of over an hour, without asking.",
            default=False,
        ),
    ]
    confirm: Annotated[
        Callable[[Any], bool] | None,
        Option(FUNCTION, "Gets the quote for paid jobs, and returns True to have them sent.", has_flag=False),
    ]
    resend: Annotated[
        bool,
        Option(SWITCH, "Send a paid job again if it has ended and provably cost nothing.", default=False),
    ]


class JobOptions(NoiseOptions, ConsentOptions, total=False):
    """What every experiment takes."""

    shots: Annotated[
        int,
        Option(
            whole_number(1, 10_000_000),
            "For each circuit.",
            default=4000,
            metavar="N",
            study=StudyKey("shots", is_axis=False),
            naming=Naming.ALWAYS,
        ),
    ]
    engine: Annotated[
        Literal["auto", "aer", "fast"],
        Option(
            one_of("engine", "auto", "aer", "fast"),
            "The simulator: Aer's full noise model, or its Pauli twirl, which is far faster. "
            "auto takes Aer where that is quick.",
            default=DEFAULT_ENGINE,
            metavar="auto|aer|fast",
            study=StudyKey("engine", is_axis=False),
            naming=Naming.ALWAYS,
        ),
    ]
    out: Annotated[
        PathSource | None,
        Option(PATH, "The run folder.  [default: under runs/, named after the request]", metavar="DIR"),
    ]
    name: Annotated[str | None, Option(TEXT, "What reports call the graph.", has_flag=False)]


class ColouringOptions(ProgressOptions, total=False):
    """A file for the answer itself. These are all the options of `inspect`."""

    colouring: Annotated[
        PathSource | None,
        Option(PATH, "Write the best colouring that this command finds.", metavar="FILE.csv"),
    ]


class WaitOptions(ProgressOptions, AccountOptions, total=False):
    """Whether to wait for jobs on real devices."""

    wait: Annotated[
        bool,
        Option(
            LENIENT_SWITCH,
            "Wait for jobs, or else end at once, with status 3, if one is unfinished.",
            default=True,
        ),
    ]


class GivenCircuitOptions(TypedDict, total=False):
    """A circuit of the user's own, in place of ours."""

    circuit: Annotated[
        "QuantumCircuit | PathSource | None",
        Option(
            CHECKED_WHERE_USED,
            "A bound, measured circuit of your own. For a run, Qiskit maps it if it is not native.",
            metavar="FILE.qpy|.qasm",
            naming=Naming.BY_CONTENT,
        ),
    ]
    readout: Annotated[
        Any,
        Option(
            CHECKED_WHERE_USED,
            "How to decode the shots of that circuit: a list as in the JSON of `compile`.",
            metavar="FILE",
            naming=Naming.BY_CONTENT,
        ),
    ]


# The options of single commands.


class BuildOptions(CircuitOptions, total=False):
    """The options of `build`."""

    out: Annotated[
        PathSource | None,
        Option(PATH, "The circuit (.qpy or .qasm), or its drawing (.svg, .pdf or .png).", metavar="FILE"),
    ]


class CompileOptions(DeviceOptions, total=False):
    """The options of `compile_circuit`."""

    out: Annotated[
        PathSource | None,
        Option(PATH, "The circuit's file: .qpy or .qasm (OpenQASM 3).", metavar="FILE"),
    ]


class PredictOptions(CompileOptions, NoiseOptions, GivenCircuitOptions):
    """The options of `predict`."""


class _BackendsOption(TypedDict):
    backend: Annotated[
        "str | BackendV2 | Sequence[str | BackendV2]",
        Option(
            CHECKED_WHERE_USED,
            "Such as fake_fez. Name several to compare them.",
            metavar="NAME",
            repeats=True,
        ),
    ]


class ResourcesOptions(SizeOptions, _BackendsOption, RoutingOptions):
    """The options of `resources`."""


class SubmitOptions(JobOptions, GivenCircuitOptions, total=False):
    """The options of `submit`."""

    extrapolate: Annotated[
        bool,
        Option(
            SWITCH,
            "Also estimate the mean at zero noise, from a folded circuit in the same job.",
            default=False,
            study=StudyKey("extrapolate", is_axis=False),
            naming=Naming.IF_SET,
            changes=(),
        ),
    ]


class RunOptions(SubmitOptions, ColouringOptions):
    """The options of `run`."""


class TuneOptions(JobOptions, total=False):
    """The options of `tune`."""

    rounds: Annotated[
        int,
        Option(
            whole_number(1, 50), "Jobs before the last one.", default=3, metavar="N", naming=Naming.BY_CONTENT
        ),
    ]
    landscape: Annotated[
        PathSource | None,
        Option(
            PATH,
            "Measure a grid first, and write it (.png, .svg, .pdf or .csv).",
            metavar="FILE",
            naming=Naming.BY_CONTENT,
        ),
    ]


class _ReadoutOption(TypedDict):
    readout: Annotated[
        Any,
        Option(
            CHECKED_WHERE_USED,
            "Each vertex's classical bits and colours: a list as in the JSON of `compile`.",
            metavar="FILE",
            naming=Naming.BY_CONTENT,
        ),
    ]


class AnalyseOptions(_ReadoutOption, ProgressOptions, total=False):
    """The options of `analyse`."""

    calibration: Annotated[
        Any,
        Option(
            CHECKED_WHERE_USED,
            "Undo readout errors, by mthree's calibration or by those that a backend reports.",
            metavar="FILE|BACKEND",
            naming=Naming.BY_CONTENT,
        ),
    ]
    cvar: Annotated[
        float | None,
        Option(SHARE, "Also report the CVaR: the mean of the best ALPHA of the cuts.", metavar="ALPHA"),
    ]
    out: Annotated[
        PathSource | None,
        Option(PATH, "The run folder.  [default: under runs/, named after its content]", metavar="DIR"),
    ]
    name: Annotated[str | None, Option(TEXT, "What reports call the graph.", has_flag=False)]


class CollectOptions(WaitOptions, ColouringOptions):
    """The options of `collect`."""


class StudyOptions(WaitOptions, ConsentOptions, total=False):
    """The options of `run_study`. Those of its cells are in the study file."""

    workers: Annotated[
        int | None,
        Option(
            whole_number(0, 10**6),
            "Local worker processes; 0 works in this process.  [default: one a core]",
            metavar="N",
        ),
    ]
    scheduler: Annotated[str | None, Option(TEXT, "Use the Dask cluster at this address.", metavar="ADDRESS")]


class FigureOptions(TypedDict, total=False):
    """Where the figures of a page go."""

    figures: Annotated[
        PathSource | None, Option(PATH, "Also write each figure into this folder.", metavar="DIR")
    ]


class ReportOptions(FigureOptions, ProgressOptions, total=False):
    """The options of `write_report`."""

    formats: Annotated[
        Sequence[str] | None,
        Option(NAMES, "Of the figures: any of svg, pdf and png.  [default: svg]", has_flag=False),
    ]


# Every option that a request can hold. A command that lacks one leaves it at its default.
REQUEST_OPTIONS = list_options(TuneOptions) | list_options(RunOptions)
DEFAULTS: Options = {keyword: declared.default for keyword, declared in REQUEST_OPTIONS.items()}


def select_named(options: Options, naming: Naming) -> dict[str, Any]:
    """Give the options that enter a folder's name in one way."""
    return {keyword: options[keyword] for keyword, own in REQUEST_OPTIONS.items() if own.naming is naming}


def select_set(options: Options, stage: str | None = None) -> dict[str, Any]:
    """Give the options named `IF_SET` that are not at their default: all, or those that change a stage of a plan."""
    return {
        keyword: value
        for keyword, value in select_named(options, Naming.IF_SET).items()
        if value != DEFAULTS[keyword] and stage in (None, *REQUEST_OPTIONS[keyword].changes)
    }
