"""What is needed to repeat a run."""

import json
import shlex

from kcut_hw.choice.search_space import AUTO
from kcut_hw.report.pages.page import Section
from kcut_hw.report.wording.qaoa import ansatz_facts, problem_facts
from kcut_hw.report.wording.run import job_facts
from kcut_hw.transpile.profile import list_profiles
from kcut_hw.transpile.region import spell_qubits
from kcut_hw.workflow.result import Result
from kcut_hw.workflow.store.record import RunRecord

_MOST_EDGES = 2000


def describe_repeating(result: Result) -> Section:
    """Lay out the command, the profile, the edges and the versions."""
    record = result.record
    graph = result.problem.graph
    facts = {
        **problem_facts(result),
        **ansatz_facts(result),
        **job_facts(result),
        "Shots": f"{result.shots:,}, seed {record.seed}",
        "Run": f"{result.folder.resolve().name}, made {record.created}",
        "Versions": ", ".join(f"{name} {version}" for name, version in record.versions.items()),
    }
    listings = {
        "Command": [_command(record)],
        "Profile (profile.toml)": [f"{key} = {json.dumps(value)}" for key, value in record.profile.items()],
    }
    if len(graph.edges) <= _MOST_EDGES:
        edges = zip(graph.edges.tolist(), graph.weights.tolist(), strict=True)
        listings["Edges"] = [f"{graph.names[u]}  {graph.names[v]}  {weight!r}" for (u, v), weight in edges]
    text = "The run folder holds all of this, with the circuit and the raw shots."
    return Section("To repeat it", text, facts=facts, listings=listings)


def _command(record: RunRecord) -> str:
    shipped = [
        profile.for_extrapolation() if record.extrapolate and not record.simulated else profile
        for profile in list_profiles()
    ]
    is_shipped = record.profile in [profile.model_dump() for profile in shipped]
    is_rehearsal = record.simulated and record.backend.startswith("ibm_")
    options = {
        "-k": record.k,
        "--encoding": record.ansatz.encoding.name,
        "--mixer": record.ansatz.mixer.name,
        "--gammas": ",".join(map(repr, record.angles.gammas)),
        "--betas": ",".join(map(repr, record.angles.betas)),
        "--backend": "aer:" * is_rehearsal + record.backend,
        "--profile": record.profile["name"] if is_shipped else "profile.toml",
        "--shots": record.shots,
        "--seed": record.seed,
    }
    for flag, qubits in ("--qubits", record.region.allowed), ("--avoid-qubits", record.region.avoided):
        options |= {flag: spell_qubits(qubits)} if qubits else {}
    options |= {"--cvar": record.cvar} if record.cvar else {}
    if record.simulated:
        options |= {"--engine": record.engine, "--noise-scale": record.noise_scale}
    # Kept edges have no flag of their own. The words that chose them choose them again.
    freedom, switches = (
        record.freedom,
        {"--fix-vertex": record.ansatz.fix_vertex, "--extrapolate": record.extrapolate},
    )
    options |= {"--keep-edges": freedom.share} if freedom.share else {}
    if freedom.is_auto or freedom.share == AUTO:
        del options["--gammas"], options["--betas"]
        options |= {"--layers": record.angles.layers} | (
            {} if record.ramp is None else {"--ramp": record.ramp}
        )
    left_out = [f"--{name.replace('_', '-')}" for name in freedom.open]
    words = [str(word) for pair in options.items() if pair[0] not in left_out for word in pair]
    words += [
        flag
        for flag, is_on in (switches | {"--auto": freedom.is_auto}).items()
        if is_on and flag not in left_out
    ]
    return shlex.join(
        ["kcut-hw", "run", "./" * record.graph_name.startswith("-") + record.graph_name, *words]
    )
