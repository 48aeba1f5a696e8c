import numpy as np
from fit_heuristics import main as refit

from kcut_hw.transpile.router.model.tasks import list_tasks
from kcut_hw.transpile.router.portfolio import heuristics
from tests.transpile.router.routers import make_router


def drift(heuristic, seed):
    rng = np.random.default_rng(seed)
    for _ in range(400):
        heuristic = heuristics.perturb(heuristic, rng)
    return heuristic


def test_a_heuristic_that_was_perturbed_for_long_still_gives_small_finite_tables():
    spec = make_router("ba:n=12,m=1,seed=1", 3, "fake_kolkata").make_spec("mixer")
    for seed in range(20):
        tables = drift(heuristics.CLOSED_PARITY[0], seed).tabulate(spec, spec.chip.distance)
        assert tables.edge_value.nbytes < 1e6
        assert np.isfinite([*tables.edge_value, *tables.weight]).all()
        tasks = drift(heuristics.HOPPING[0], seed).value_tasks(spec, *list_tasks(spec))
        assert np.isfinite([*tasks.value.ravel(), *tasks.weight]).all()


def test_a_refit_prints_a_group_as_the_source_has_it_and_no_worse_than_that(capsys):
    refit(["--groups=OPEN_PARITY", "--cases=2", "--steps=6", "--vertices=6", "--width=2", "--effort=0.003"])
    printed = capsys.readouterr().out
    names = dict(vars(heuristics))
    exec(printed, names)
    assert len(names["OPEN_PARITY"]) == len(heuristics.OPEN_PARITY)
    assert float(printed.split(": ")[1].partition("%")[0]) <= 0
