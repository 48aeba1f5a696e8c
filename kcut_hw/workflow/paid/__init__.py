"""Jobs that cost money: only with consent, never twice, and never lost.

In go planned runs, and out come shots in their folders. Start with `send.py`, which has a `quote.py` agreed to
(`consent.py`) and sends what has no job, within the rate of `pacing.py`.
`find.py` finds a run's job by its tag and keeps it the only one,
`collect.py` waits for it and brings in its shots and its bill, and `status.py` tells how it stands.
"""
