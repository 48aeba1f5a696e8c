"""`analyse`, for counts that were measured elsewhere."""

import logging
from typing import Any, Unpack

from kcut_hw.analysis.remarks import Reason
from kcut_hw.api.keywords import takes_options
from kcut_hw.options.table import AnalyseOptions
from kcut_hw.problem.graph import Problem, check_colours
from kcut_hw.problem.sources import GraphSource, load_graph
from kcut_hw.workflow.request import name_graph
from kcut_hw.workflow.results.run import Result, with_own_labels
from kcut_hw.workflow.supplied import analyse_counts

log = logging.getLogger(__name__)


@takes_options
def analyse(graph: GraphSource, k: int, counts: Any, **options: Unpack[AnalyseOptions]) -> Result:
    """Give all of a run's analysis for counts from anywhere, and keep them in a folder that `write_report` takes.

    `counts` is a dictionary, its JSON file, gzipped or not, a `BitArray` or a Sampler's result. Classical bit 0 is the
    last character of a string, as in Qiskit. A bit order that does not fit the graph draws a warning. It is also spelt
    `analyze`.
    """
    check_colours(k)
    problem = Problem(load_graph(graph), k)
    result = analyse_counts(problem, counts, options["name"] or name_graph(graph), options)
    for remark in result.remarks:
        if remark.reason in (Reason.BITS_REVERSED, Reason.BITS_MISPLACED):
            log.warning("%s", remark)
    return with_own_labels(result, problem.graph.labels)


analyze = analyse
