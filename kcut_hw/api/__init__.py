"""The public functions, and nothing else. `kcut_hw/__init__.py` exports them, with the result types of `workflow/`.

Each checks its keywords by the option table (`keywords.py`), makes a request, hands it to `workflow/`, and writes
any files that were asked for. Start with `running.py`. `noiseless.py` loads no Qiskit.
"""
