import networkx as nx
import pytest

import kcut_hw
from kcut_hw.errors import InputError
from kcut_hw.execution.job import Job
from kcut_hw.execution.simulators.simulator import Simulator
from tests.devices import MadeUpBackend, line, opposite_circuits
from tests.noise.exact import QUICK, small_case


def test_auto_takes_aer_only_where_it_is_quick():
    for order, name in ((3, "aer"), (7, "fast")):
        _, compiled, calibration = small_case(3, "subspace", "lx", order, 1, ("cz",), 1)
        assert Simulator().plan(Job((compiled,), calibration, 4000), patient=False).engine == name


@pytest.mark.parametrize("engine", ["aer", "fast"])
def test_the_noise_scale_acts_on_both_engines(engine, tmp_path):
    def run(scale):
        return kcut_hw.run(
            nx.cycle_graph(4), 2, backend=MadeUpBackend(line(4), error=0.01, t1=2e-4, t2=5e-5), profile=QUICK,
            engine=engine, noise_scale=scale, out=tmp_path / str(scale),
        )  # fmt: skip

    clean, loud = run(0), run(6)
    assert clean.to_dict()["engine"] == engine
    assert (
        clean.predicted.ratio == clean.ideal.ratio == pytest.approx(clean.raw.ratio, abs=3 * clean.raw.stderr)
    )
    assert loud.mitigated.ratio == pytest.approx(loud.predicted.ratio, abs=3 * loud.mitigated.stderr)
    assert loud.mitigated.ratio < loud.ideal.ratio - 10 * loud.mitigated.stderr


@pytest.mark.parametrize(("graph", "mixer"), [(nx.complete_graph(30), "lx"), (nx.cycle_graph(30), "grover")])
def test_what_cannot_be_served_says_why_before_routing(graph, mixer, tmp_path):
    with pytest.raises(InputError, match=r"fast engine would need .* of memory"):
        kcut_hw.run(
            graph, 3, mixer=mixer, backend=MadeUpBackend(line(60)), engine="fast", out=tmp_path / "run"
        )


@pytest.mark.parametrize("engine", ["aer", "fast"])
def test_the_circuits_of_a_job_keep_their_shots_apart_and_share_no_random_numbers(engine):
    circuits, calibration = opposite_circuits(MadeUpBackend(line(2)))
    job, simulator = Job((*circuits, circuits[0]), calibration, 400), Simulator(engine)
    cut, uncut, again = (samples.shots for samples in simulator.sample(job))
    assert (cut[:, 0] != cut[:, 1]).mean() > 0.9 > 0.1 > (uncut[:, 0] != uncut[:, 1]).mean()
    assert (cut != again).any()
