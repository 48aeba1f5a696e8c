"""From networks to gates.

A `Route`, the weights and the angles go in. Out come a `Blueprint` and each vertex's table of colours. Read
`assembly.py` first. `layer.py` puts the phases into a network, `ordering.py` lessens its depth by critical-path list
scheduling, and `local.py` makes initial states and mixers. Before all that, `peephole.py` takes gates out of a network.
"""
