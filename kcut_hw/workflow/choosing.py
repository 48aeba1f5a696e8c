"""The pipeline's first step: settle what `--auto` and `--keep-edges` leave open."""

from dataclasses import replace
from functools import cache, partial

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.choice.race import Care, Trial, choose_entry
from kcut_hw.choice.screening import Screen
from kcut_hw.choice.search_space import SearchSpace
from kcut_hw.errors import InputError
from kcut_hw.ideal.limits import Limits
from kcut_hw.ideal.training.trainer import Trainer
from kcut_hw.progress import Progress
from kcut_hw.system.seeds import derive_seed
from kcut_hw.workflow.qaoa import train
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.steps import NOTHING_SHARED, Shared, compile_request, forecast, predict, route, screen

# For candidates: the router's effort on a first try, the effort and precision of predictions, and the training.
_ROUGH_EFFORT, _CONFIRMING = 0.02, 1.5
_TRIAL_CARE = {"rough": (0.15, 0.6), "full": (0.4, 1.0)}
_TRIAL_LIMITS = Limits(work=5e9, training=3e9)


def choose(
    request: Request, progress: Progress, shared: Shared = NOTHING_SHARED, *, sampled: bool = False
) -> tuple[Request, Shared]:
    """Give the request with nothing left open, and the work done on it.

    If it is to be `sampled`, it must allow that.
    """
    if not request.freedom:
        return request, shared
    screen(request)
    qaoa, share, calibration = request.qaoa, request.freedom.share, request.opened.device.calibration
    noise = request.executor.expect_noise(calibration)
    count = max(round(share * len(qaoa.graph.core.edges)), 1) if isinstance(share, float) else None
    sieve = Screen(
        qaoa.problem, request.mapping.usable, calibration if isinstance(noise, str) else noise, count,
        request.profile.effort, request.seed, progress,
    )  # fmt: skip
    trials = _Trials(request, progress, sampled)
    if count and not request.freedom.is_auto:
        is_whole = count == len(qaoa.graph.core.edges)
        ansatz = (
            qaoa.ansatz if is_whole else sieve.apply(qaoa.ansatz, sieve.thin(qaoa.ansatz, (1.0, qaoa.layers)))
        )
        return trials.settle(ansatz, qaoa.layers), shared
    if isinstance(noise, str):
        raise InputError(f"Nothing can be chosen without a prediction, and {noise}.")
    entry, chosen = choose_entry(sieve, (qaoa.ansatz, qaoa.layers), request.freedom, trials.attempt)
    return trials.settle(*entry), replace(trials.found[entry], optimum=shared.optimum, chosen=chosen)


class _Trials:
    """Takes candidates through the pipeline as far as the prediction, and keeps what each came to."""

    def __init__(self, request: Request, progress: Progress, sampled: bool) -> None:
        self._request, self._progress, self._sampled = request, progress, sampled
        self._trainer = cache(
            partial(Trainer, request.qaoa.graph, progress=self._listen, limits=_TRIAL_LIMITS)
        )
        self.found: dict[tuple[Ansatz, int], Shared] = {}

    def settle(self, ansatz: Ansatz, layers: int) -> Request:
        request = self._request
        qaoa = replace(request.qaoa, ansatz=ansatz, layers=layers)
        return replace(request, qaoa=qaoa, freedom=SearchSpace(), place=request.opened)

    def attempt(self, ansatz: Ansatz, layers: int, care: Care) -> Trial:
        request, known = self.settle(ansatz, layers), self.found.get((ansatz, layers), NOTHING_SHARED)
        if care == "rough" and request.profile.effort:
            quick = {
                "effort": min(request.profile.effort, _ROUGH_EFFORT),
                "qiskit_seeds": 0,
                "train_with_noise": False,
            }
            request = replace(request, profile=request.profile.model_copy(update=quick))
        if self._sampled:
            screen(request)
        listen = self._progress if care == "confirm" else self._listen
        training = known.training or train(request.qaoa, listen, self._trainer(ansatz))
        known = Shared(training=training, routing=route(request, listen))
        compilation = compile_request(request, listen, known)
        if care == "confirm":
            ideal, prediction = forecast(request, compilation, listen, known, precision=_CONFIRMING)
            if compilation.angles == training.angles:
                known = replace(known, ideal=ideal, prediction=prediction)
        else:
            noise, seed = (
                request.executor.expect_noise(request.opened.device.calibration),
                derive_seed(request.seed, care),
            )
            effort, precision = _TRIAL_CARE[care]
            prediction = predict(
                request.qaoa.problem,
                compilation.compiled,
                noise,
                seed,
                listen,
                effort=effort,
                precision=precision,
                split=False,
            )
        self.found[ansatz, layers] = known
        return Trial(request.profile.effort, compilation.compiled.cost.two_qubit_gates, prediction)

    def _listen(self, stage: str, done: int, total: int | None) -> None:
        """The choice reports its own progress, candidate by candidate."""
