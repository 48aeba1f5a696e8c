"""What the report tests report on. Every name that a user chooses is one that some format takes for markup."""

import json
from html.parser import HTMLParser

from kcut_hw.execution.accounts import Account
from kcut_hw.workflow.store.run import Run
from kcut_hw.workflow.store.shots import read_samples
from kcut_hw.workflow.study.table import ANALYSIS, Numbers, Row

LABELS = ("<b>&amp;</b>", r"$\no{$_^", "=1+1\x1b[2J", "</svg><img id=x src=//127.0.0.1:1 onerror=alert(1)>")
SHOWN_LABELS = tuple(label.replace("\x1b", r"\x1b") for label in LABELS)
FILE_NAME = "=<i id=x>{{7*7}}$a$ 'é\".json"
# No relabelling maps this path onto itself. Its optimum is 4, and random colouring cuts 1.5.
EDGES = ((0, 1, 3), (1, 2, 1), (2, 3, -1))


def write_inputs(folder):
    links = [{"source": LABELS[u], "target": LABELS[v], "weight": weight} for u, v, weight in EDGES]
    (folder / FILE_NAME).write_text(
        json.dumps({"nodes": [{"id": label} for label in LABELS], "links": links})
    )
    (folder / "p.toml").write_text("effort = 0\nqiskit_level = 1")
    study = {
        "title": LABELS[-1], "graphs": [FILE_NAME], "k": [2, 3], "layers": [1, 2], "backends": ["fake_manila"],
        "profiles": ["p.toml"], "noise_scale": [0.5, 1], "shots": 200, "engine": "fast",
    }  # fmt: skip
    (folder / "s.toml").write_text("\n".join(f"{key} = {json.dumps(value)}" for key, value in study.items()))


def read_shots(result):
    return read_samples(Run(result.folder, result.record, Account()))


def make_row(ratio, *, stderr=0.01, source="simulated", gates=10, **place):
    """Give a finished cell with made-up numbers."""
    place = {
        "graph": "g", "k": 3, "encoding": "subspace", "mixer": "lx", "layers": 1, "backend": "device",
        "profile": "default", "noise_scale": 1.0, "seed": 0,
    } | place  # fmt: skip
    known = {
        "source": source, "device": place["backend"], "qubits": 4, "two_qubit_gates": gates, "two_qubit_depth": 5,
        "shots": 100, "optimum": 4, "optimum_proven": True, "random_ratio": 0.5, "ideal_ratio": 0.95,
        "mitigated_ratio": ratio, "mitigated_stderr": stderr, "analysis": ANALYSIS,
    }  # fmt: skip
    numbers = Numbers(**dict.fromkeys(Numbers.model_fields) | known)
    return Row(**place, status="done", folder=repr(place), numbers=numbers)


class Markup(HTMLParser):
    """The tags and the pieces of text of some HTML or SVG."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts += filter(None, [data.strip()])
