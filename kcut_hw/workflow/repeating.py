"""The command that repeats a stored run."""

import shlex
from typing import Any

from kcut_hw.ansatz.encodings import ENCODINGS
from kcut_hw.choice.search_space import LISTED
from kcut_hw.execution.backends import REHEARSAL
from kcut_hw.options.option import list_options
from kcut_hw.options.spelling import spell_flag
from kcut_hw.options.table import REQUEST_OPTIONS, RunOptions, select_set
from kcut_hw.transpile.profile import list_profiles
from kcut_hw.transpile.region import spell_qubits
from kcut_hw.workflow.store.record import RunRecord


def spell_command(record: RunRecord) -> str:
    """Give a `kcut-hw run` that makes the same circuit and job, or the lines of Python where no flag would do.

    The user's own files get names such as profile.toml.
    """
    recalled = _recall_options(record)
    options = {keyword: recalled.get(keyword) for keyword in list_options(RunOptions)}
    options = {
        keyword: value for keyword, value in options.items() if value is not None and value is not False
    }
    if any(isinstance(options.get(keyword), list) for keyword in ("encoding", "mixer", "keep_edges")):
        return _spell_python(record, options)
    # A name that starts with a dash would be taken for a flag.
    graph = f"./{record.graph_name}" if record.graph_name.startswith("-") else record.graph_name
    words = ["kcut-hw", "run", graph, "-k", str(record.k)]
    for keyword, value in options.items():
        words.append(spell_flag(keyword))
        if isinstance(value, tuple):
            words.append(",".join(map(repr, value)))
        elif value is not True:
            words.append(str(value))
    return shlex.join(words)


def _spell_python(record: RunRecord, options: dict[str, Any]) -> str:
    lines = ["# This run needs Python, since no flag takes a list.", "import kcut_hw"]
    values = {keyword: repr(value) for keyword, value in options.items()}
    if isinstance(options.get("mixer"), list):
        lines.append("from qiskit.quantum_info import SparsePauliOp")
        values["mixer"] = f"[SparsePauliOp.from_list(terms) for terms in {values['mixer']}]"
    arguments = [repr(record.graph_name), str(record.k), *map("=".join, values.items())]
    return "\n".join([*lines, "result = kcut_hw.run(", *(f"    {each}," for each in arguments), ")"])


def _recall_options(record: RunRecord) -> dict[str, Any]:
    region = record.region
    is_rehearsal = record.simulated and record.backend.startswith("ibm_")
    options = {
        **select_set(record.options),
        "backend": REHEARSAL + record.backend if is_rehearsal else record.backend,
        "profile": record.profile["name"] if _has_shipped_profile(record) else "profile.toml",
        "qubits": region.allowed and spell_qubits(region.allowed),
        "avoid_qubits": region.avoided and spell_qubits(region.avoided),
        "shots": record.shots,
        "seed": record.seed,
    }
    if record.simulated:
        options |= {"engine": record.engine, "noise_scale": record.noise_scale}
    if record.ansatz is None:
        return options | {"circuit": "circuit.qpy", "readout": "readout.json"}
    ansatz, angles = record.qaoa
    space = record.search_space
    encoding = ansatz.encoding
    classes = [encoding.levels[encoding.level_colours == colour].tolist() for colour in range(encoding.k)]
    options |= {
        "encoding": encoding.name if encoding.name in ENCODINGS else classes,
        "mixer": list(map(list, ansatz.mixer.operators)) or ansatz.mixer.name,
        "fix_vertex": ansatz.fix_vertex,
        "keep_edges": list(ansatz.kept_edges or ()) if space.share == LISTED else space.share,
        "auto": space.is_auto,
    }
    if space.needs_predictions:
        # Kept edges have no flag of their own. The words that chose them, and the angles with them, do so again.
        options["layers"] = angles.layers
    else:
        options |= {"gammas": angles.gammas, "betas": angles.betas}
        # These angles already hold what an option has done to them.
        options |= {key: None for key in record.options if REQUEST_OPTIONS[key].changes == ("training",)}
    return {keyword: value for keyword, value in options.items() if keyword not in space.open}


def _has_shipped_profile(record: RunRecord) -> bool:
    shipped = list_profiles()
    if record.extrapolate and not record.simulated:
        shipped += [profile.for_extrapolation() for profile in shipped]
    return record.profile in [profile.model_dump() for profile in shipped]
