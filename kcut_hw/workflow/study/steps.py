"""The work that is sent to workers. All goes in and out by value, since they may share no disk with the client."""

import pickle
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.execution.backends import Backend
from kcut_hw.ideal.evaluation import Ideal, evaluate_ideal
from kcut_hw.ideal.training import Trainer
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.problem.optimum import Optimum, find_optimum
from kcut_hw.progress import silent
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.compiler import compile_qaoa
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.profile import Profile
from kcut_hw.workflow.folder import keep_record
from kcut_hw.workflow.planning import Groundwork, plan_run
from kcut_hw.workflow.running import collect
from kcut_hw.workflow.study.cells import PlacedRequest
from kcut_hw.workflow.study.numbers import keep_numbers
from kcut_hw.workflow.study.worker import Fault, describe_fault


@dataclass(frozen=True)
class Trained:
    """The angles of one depth, and the noiseless value that they give."""

    angles: Angles
    origin: str
    ideal: Ideal


def solve(problem: Problem) -> list[Optimum]:
    return [find_optimum(problem)]


def train(graph: Graph, ansatz: Ansatz, depths: Sequence[int]) -> list[Trained | Fault]:
    """Train all depths in one go, since each starts from the one before."""
    trainer = Trainer(graph, ansatz)

    def train_depth(layers: int) -> Trained | Fault:
        try:
            found = trainer.train(layers)
            searched = f"; first layer searched over {found.searched}" if found.searched else ""
            return Trained(found.angles, found.origin + searched, evaluate_ideal(graph, ansatz, found.angles))
        except Exception as error:
            return describe_fault(error)

    return list(map(train_depth, depths))


def route(
    circuits: Sequence[tuple[Graph, Angles]], ansatz: Ansatz, device: bytes, profile: Profile, seed: int
) -> list[Compiled | Fault]:
    """Compile circuits of one structure in one process, where the router remembers its search."""

    def compile_one(graph: Graph, angles: Angles) -> Compiled | Fault:
        try:
            return compile_qaoa(graph, ansatz, angles, _unpack(device), profile, seed=seed)
        except Exception as error:
            return describe_fault(error)

    return [compile_one(*circuit) for circuit in circuits]


def sample(
    asked: dict[str, Any], digest: str, device: bytes, groundwork: Groundwork, consent: bool
) -> list[dict[str, bytes]]:
    """Simulate the request with the fields `asked`, and give the files of its run folder."""
    request = PlacedRequest(**asked, place=Backend(_unpack(device), simulated=True))
    assert request.digest == digest, "the worker understood another request than the client meant"
    record = plan_run(request, consent=consent, progress=silent, groundwork=groundwork)
    with tempfile.TemporaryDirectory(prefix="kcut-hw-") as name:
        folder = Path(name)
        keep_record(folder, record)
        keep_numbers(collect(folder))
        return [{path.name: path.read_bytes() for path in folder.iterdir() if path.name[0] != "."}]


@lru_cache(maxsize=8)
def _unpack(device: bytes) -> Device:
    unpacked: Device = pickle.loads(device)
    return unpacked
