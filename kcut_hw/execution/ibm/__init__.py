"""IBM's service, through its client qiskit-ibm-runtime.

Start with `provider.py`, whose `send` is the only request that costs money. `shape.py` lays a job out and prices it,
and `sampler.py` turns it into a call of IBM's Sampler and reads the result. `jobs.py` reads the status and the bill
of jobs that were sent, and `devices.py` finds devices and reads their calibrations.

Every request goes through `account.py`, with a time limit from `deadline.py`, and `faults.py` words its errors
without the key. `snapshots.py` reads the client's fake devices. What the client does not offer in public is all in
`private.py`.
"""
