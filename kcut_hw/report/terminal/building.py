"""The terminal report of a logical circuit."""

from typing import TYPE_CHECKING

from rich.console import RenderableType

from kcut_hw.report.terminal.parts import fact_list
from kcut_hw.report.wording.parts import Facts
from kcut_hw.report.wording.qaoa import describe_fixed
from kcut_hw.system.wording import listed

if TYPE_CHECKING:
    from kcut_hw.workflow.building import Build


def build_facts(built: "Build") -> Facts:
    """Give the ansatz, the size of its circuit, and the order of its parameters."""
    values = built.to_dict()
    return {
        "Ansatz": f"{built.ansatz.label}, k={built.problem.k}, p={built.layers}",
        "Circuit": f"{values['qubits']:,} qubits, {values['unrouted_two_qubit_gates']:,} two-qubit gates, unrouted",
        "Parameters": listed(values["parameters"], 8),
        "Fixed": describe_fixed(built.instance.fixed),
    }


def show_build(built: "Build") -> RenderableType:
    """Show a logical circuit's facts."""
    return fact_list(build_facts(built))
