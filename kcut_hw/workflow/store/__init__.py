"""What is kept on disk, and what it is called. Users' folders outlive every release, so both are written out by hand.

Start with `record.py`, all that is known of a run before its first shot. `form.py` lists what of it is stored, and
`identity.py` what names it. `folder.py`, `shots.py` and `ledger.py` read and write the files of docs/run-folders.md.
A `Run` (`run.py`) is a record in its folder, with what runs its job.
"""
