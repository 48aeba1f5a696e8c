"""Python runs this on starting, in every process that a test starts: `conftest.py` puts it on PYTHONPATH."""

import loopback

loopback.install()
