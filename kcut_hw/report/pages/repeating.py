"""What is needed to repeat a run."""

import json

from kcut_hw.report.pages.page import Section
from kcut_hw.report.wording.qaoa import problem_facts
from kcut_hw.report.wording.run import job_facts
from kcut_hw.workflow.repeating import spell_command
from kcut_hw.workflow.results.run import Result

_MOST_EDGES = 2000


def describe_repeating(result: Result) -> Section:
    """Lay out the command, the profile, the edges and the versions."""
    record = result.record
    graph = result.problem.graph
    facts = {
        **problem_facts(result),
        **job_facts(result),
        "Shots": f"{result.shots:,}, seed {record.seed}",
        "Run": f"{result.folder.resolve().name}, made {record.created}",
        "Versions": ", ".join(f"{name} {version}" for name, version in record.versions.items()),
    }
    listings = {}
    if record.compiled:
        listings["Command"] = spell_command(record).split("\n")
        listings["Profile (profile.toml)"] = [
            f"{key} = {json.dumps(value)}" for key, value in record.profile.items()
        ]
    if len(graph.edges) <= _MOST_EDGES:
        edges = zip(graph.edges.tolist(), graph.weights.tolist(), strict=True)
        listings["Edges"] = [f"{graph.names[u]}  {graph.names[v]}  {weight!r}" for (u, v), weight in edges]
    text = "The run folder holds all of this, with the raw shots and any circuit."
    return Section("To repeat it", text, facts=facts, listings=listings)
