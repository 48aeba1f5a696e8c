import sys

import networkx
import ortools
import scipy
import stim

from kcut_hw.system.versions import library_versions, list_differences


def test_the_versions_are_those_that_are_loaded():
    versions = library_versions()
    assert all(versions[module.__name__] == module.__version__ for module in (networkx, ortools, scipy, stim))
    assert versions["python"] == sys.version.split()[0]


def test_every_difference_counts_but_pythons_patch_level():
    ours = {"python": "3.11.2", "scipy": "1.17.1", "stim": "1.16.0"}
    assert list_differences(ours | {"python": "3.11.9"}, ours) == []
    assert list_differences({"python": "3.12.2", "scipy": "1.17.0"}, ours) == [
        "python 3.12.2 in place of 3.11.2", "scipy 1.17.0 in place of 1.17.1", "stim (none) in place of 1.16.0"
    ]  # fmt: skip
