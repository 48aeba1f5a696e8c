"""The stored form of a run's record: the keys of `run.json`, and how those of older formats are read.

Only what is listed here is written, so a class may gain a field without changing any file. To store more, list
it, give it a default for the files that lack it, and raise `FORMAT` if an older reader would go wrong without it.
"""

import json
from typing import Any

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.mixer import Flip, Mixer
from kcut_hw.choice.search_space import Chosen, SearchSpace, Tried
from kcut_hw.circuits.gates import Gate
from kcut_hw.execution.job import Destination
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.noise.prediction.result import Losses, OnHardware, Prediction
from kcut_hw.options.option import Naming
from kcut_hw.options.table import DEFAULTS, REQUEST_OPTIONS, select_named
from kcut_hw.problem.optimum import Optimum
from kcut_hw.transpile.blueprint import Block, Blueprint
from kcut_hw.transpile.compiled import Compiled, Cost
from kcut_hw.transpile.device import Calibration, GateData, QubitData
from kcut_hw.transpile.native import NativeCircuit, NativeGate
from kcut_hw.transpile.readout import VertexReadout
from kcut_hw.transpile.region import Region
from kcut_hw.workflow.store.record import DEFERRED, RunRecord, StoredGraph, Supplied, Variant

# A stored key never changes. These are the attributes that have another name than their key.
_ATTRIBUTES = {"freedom": "search_space", "misread": "readout_errors"}
_TABLES: dict[type, str] = {
    RunRecord: (
        "format request tag created versions graph_name graph k optimum ansatz angles angles_origin ideal "
        "fixed_vertex prediction prediction_deferred seed shots backend simulated destination engine noise_model "
        "noise_scale own_noise profile region calibration compiled notes freedom chosen "
        "variants round full_ideal experiment rounds supplied"
    ),
    Supplied: "readout origin measured",
    StoredGraph: "labels edges weights",
    Optimum: "value proven upper_bound colouring",
    Ansatz: "encoding mixer fix_vertex kept_edges",
    Encoding: "name colours",
    Mixer: "name flips grover operators",
    Flip: "mask conditions",
    Angles: "gammas betas",
    Ideal: "cut method truncation",
    Prediction: "cut method stderr raw_cut losses truncation on_hardware",
    OnHardware: "cut low high",
    SearchSpace: "share is_auto open",
    Chosen: "why tried",
    Tried: "encoding mixer fix_vertex layers kept effort two_qubit_gates cut",
    Variant: "angles compiled",
    Losses: "gates idling readout stderr",
    Destination: "host account instance",
    Region: "allowed avoided",
    Calibration: "qubits gates date",
    QubitData: "t1 t2 misread readout_seconds",
    GateData: "name qubits error seconds",
    Compiled: "native width readout cost blueprint notes",
    NativeCircuit: "gates measured",
    VertexReadout: "vertex clbits colours",
    Cost: (
        "qubits two_qubit_gates two_qubit_depth unrouted_two_qubit_gates duration_seconds estimated_fidelity "
        "router check"
    ),
    Blueprint: "wires blocks measured",
    Block: "role wires gates vertex holds",
}
# These are stored only where they hold something, so that other runs keep the form that older readers know.
_OPTIONAL = ("operators",)
# Gates are many, so they are stored as lists.
_LISTS: dict[type, str] = {NativeGate: "name qubits angles", Gate: "name wires angle slope"}


def store_record(record: RunRecord) -> dict[str, Any]:
    """Give the content of `run.json`. Each stored option has its keyword as a key of its own."""
    return {**_store(record), **record.options}


def restore_record(content: bytes) -> RunRecord:
    """Read any format up to the current one.

    Raises:
        ValueError: if a key is missing or a value has the wrong type.
    """
    stored = json.loads(content, object_hook=_name_attributes)
    if stored.setdefault("format", 1) == 1:
        stored["ansatz"]["fix_vertex"] = stored.get("fixed_vertex") is not None
        stored["prediction_deferred"] = stored.get("prediction", {}).get("method") == DEFERRED.method
    # A run from before an option existed had it at its default.
    options = select_named({**DEFAULTS, **stored}, Naming.IF_SET)
    stored["options"] = {key: REQUEST_OPTIONS[key].check(value, key) for key, value in options.items()}
    return RunRecord.model_validate(stored)


def _name_attributes(table: dict[str, Any]) -> dict[str, Any]:
    return {_ATTRIBUTES.get(key, key): value for key, value in table.items()}


def _store(value: Any) -> Any:
    if keys := _TABLES.get(type(value)):
        table = {key: _store(getattr(value, _ATTRIBUTES.get(key, key))) for key in keys.split()}
        return {key: stored for key, stored in table.items() if stored or key not in _OPTIONAL}
    if keys := _LISTS.get(type(value)):
        return [getattr(value, key) for key in keys.split()]
    return list(map(_store, value)) if isinstance(value, list | tuple) else value
