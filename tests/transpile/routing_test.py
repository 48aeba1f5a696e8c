"""The key under which routes are cached."""

import grimp

from kcut_hw.transpile.routing import SHAPING_PACKAGES

# These hold types, errors and the wording of messages.
HARMLESS = {"arrays", "errors", "options", "progress"}


def test_the_digest_covers_all_code_that_a_routing_imports():
    imports = grimp.build_graph("kcut_hw", cache_dir=None)
    modules = imports.find_upstream_modules("kcut_hw.transpile.routing")
    assert "kcut_hw.transpile.router.route" in modules
    assert {module.split(".")[1] for module in modules} - HARMLESS <= set(SHAPING_PACKAGES)
