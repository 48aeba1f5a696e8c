"""`inspect` and `simulate`, which need no device."""

from typing import Unpack

from kcut_hw.api.files import COLOURING_SUFFIXES, check_output, write_colouring
from kcut_hw.api.keywords import takes_options
from kcut_hw.options.table import AnsatzOptions, ColouringOptions
from kcut_hw.problem.graph import Problem, check_colours
from kcut_hw.problem.optimum import find_optimum
from kcut_hw.problem.sources import GraphSource, load_graph
from kcut_hw.workflow.noiseless_request import make_noiseless_request
from kcut_hw.workflow.plan.noiseless import NoiselessPlan
from kcut_hw.workflow.results.noiseless import Inspection, Simulation, simulate_plan


@takes_options
def inspect(graph: GraphSource, k: int, **options: Unpack[ColouringOptions]) -> Inspection:
    """Find the best cut of `graph` into `k` colours, or bounds on it. `colouring` saves the best colouring known."""
    check_colours(k)
    path = check_output(options["colouring"], COLOURING_SUFFIXES, graph)
    problem = Problem(load_graph(graph), k)
    optimum = find_optimum(problem, progress=options["progress"])
    if path:
        write_colouring(path, problem.graph.names, optimum.colouring)
    return Inspection(problem, optimum)


@takes_options
def simulate(graph: GraphSource, k: int, **options: Unpack[AnsatzOptions]) -> Simulation:
    """Give the noiseless mean cut, at the given angles or at trained ones."""
    plan = NoiselessPlan(make_noiseless_request(graph, k, **options), options["progress"])
    plan.warn_of_bad_angles()
    return simulate_plan(plan)
