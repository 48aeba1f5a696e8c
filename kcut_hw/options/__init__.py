"""The one table of options. Flags, keywords, study keys, folder names and the command that repeats a run follow.

Start with `table.py`, where each option is declared once. `option.py` says what a declaration holds, and `kinds.py`
which values an option takes. `spelling.py` names an option in a message. Nothing here loads a heavy library.
"""
