"""Circuits in, samples out. Only this package knows that the service is IBM's.

In goes a `Job`: compiled circuits and a number of shots. Out come `Samples`, one for each circuit, with the shots of
the circuits that calibrate the readout. Start with `job.py`, which has these and the `Executor` that plans a job.

`backends.py` turns a name or a `BackendV2` into a device and its executor, and `catalogue.py` lists the devices.
A simulated job is sampled in `simulators/`. A real one goes through the protocol in `provider.py`, which `ibm/`
implements, and `accounts.py` gives the provider of a stored run. Another vendor would be a second package beside
`ibm/`, named in `backends.py` and `accounts.py`.

Nothing here asks for consent or stores a run: `workflow/` does both.
"""
