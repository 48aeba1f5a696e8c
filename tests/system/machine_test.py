"""Container limits, from made-up trees of /proc and /sys, and what the guards make of them."""

import os

import networkx as nx
import pytest

import kcut_hw
from kcut_hw.execution.simulators.aer import require_memory
from kcut_hw.execution.simulators.fast import require_state
from kcut_hw.system import machine
from kcut_hw.system.cgroups import read_core_limits, read_memory_limits
from kcut_hw.system.machine import (
    MemoryShortError,
    Share,
    core_share,
    divide_quotas,
    keeping_to,
    memory_share,
)
from kcut_hw.system.threads import thread_count

V1_LIMIT = "cache 7\nhierarchical_memory_limit {}\nhierarchical_memsw_limit 9\n"
TREES = {
    "v2, limited above": ("0::/job/step\n", {
        "job/memory.max": "500\n", "job/step/memory.max": "max\n", "other/memory.max": "1\n",
        "job/memory.stat": "anon 7\n", "job/step/memory.stat": "anon 7\n",
        "job/cpu.max": "150000 100000\n", "job/step/cpu.max": "max 100000\n",
    }),
    "v2, in a container": ("0::/\n", {"memory.max": "500\n", "cpu.max": "75 50\n"}),
    "v1 beside v2": ("5:cpuset:/y\n4:memory:/a/b\n3:cpu,cpuacct:/x\n0::/\n", {
        "memory/a/memory.stat": V1_LIMIT.format(900), "memory/a/b/memory.stat": V1_LIMIT.format(500),
        "cpu,cpuacct/cpu.cfs_quota_us": "-1\n", "cpu,cpuacct/cpu.cfs_period_us": "100\n",
        "cpu,cpuacct/x/cpu.cfs_quota_us": "150\n", "cpu,cpuacct/x/cpu.cfs_period_us": "100\n",
    }),
    "v1, in a container": ("4:memory:/docker/f\n3:cpu,cpuacct:/docker/f\n", {
        "memory/memory.stat": V1_LIMIT.format(500),
        "cpu,cpuacct/cpu.cfs_quota_us": "150\n", "cpu,cpuacct/cpu.cfs_period_us": "100\n",
    }),
}  # fmt: skip


@pytest.mark.parametrize("tree", TREES)
def test_the_tightest_control_group_binds(tmp_path, monkeypatch, tree):
    groups, limits = TREES[tree]
    files = {f"sys/fs/cgroup/{name}": text for name, text in limits.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "read_memory_limits", lambda: read_memory_limits(tmp_path))
    monkeypatch.setattr(machine, "read_core_limits", lambda: read_core_limits(tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)))
    assert (memory_share(), core_share()) == (500, 2)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {5})
    assert core_share() == 1


def test_a_system_without_control_groups_has_no_limits(tmp_path):
    assert read_memory_limits(tmp_path) == read_core_limits(tmp_path) == {}


def test_a_quota_is_split_among_those_who_draw_on_it():
    boxed, free, far = {"host": 60, "box": 16}, {"host": 60}, {"other host": 50}
    everyone = [boxed, boxed, free, far]
    assert [divide_quotas(own, everyone) for own in everyone] == [8, 8, 20, 50]


def test_a_worker_keeps_to_its_cores(monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    with keeping_to(Share(cores=0.5)):
        assert thread_count() == 1


@pytest.mark.parametrize(
    "guard", [lambda size: require_memory(20, size), lambda size: require_state(size / 32)]
)
def test_only_what_exceeds_the_whole_machine_is_impossible(guard):
    whole = memory_share()
    with keeping_to(Share(memory=whole / 8, advice="Use fewer workers.")):
        guard(whole // 100)
        with pytest.raises(MemoryShortError, match=r"this one's share is .* Use fewer workers"):
            guard(whole // 2)
        with pytest.raises(kcut_hw.InputError):
            guard(whole * 8)


@pytest.mark.parametrize("layers", [1, 2])
def test_a_small_container_refuses_and_does_not_take_another_method(monkeypatch, layers):
    monkeypatch.setattr(machine, "read_memory_limits", lambda: {"container": 10})
    with pytest.raises(MemoryShortError, match="container"):
        kcut_hw.simulate(nx.petersen_graph(), 3, gammas=[0.4] * layers, betas=[0.3] * layers)
