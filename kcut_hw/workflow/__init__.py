"""From a request to a result: plans, experiments, the store, consent and payment, and studies.

In goes a `Request` (`request.py`). `plan/` gives its angles, circuit, ideal value and prediction as they are asked
for, and `results/` reads them. To take shots, start with `experiment.py` and `driver.py`, which serve `running.py` and
`tuning/`. `store/` keeps runs on disk and names them, `paid/` stands between a run and a job that costs money, and
`study/` makes many runs at once. `supplied.py` keeps counts that were measured elsewhere.
"""
