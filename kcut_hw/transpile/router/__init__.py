"""Our router: a search for short CX networks in which every parity of the phase separator shows on some wire.

In go a graph's structure, an ansatz and a device's working couplers. `route.Router` gives a `Route` of one or two
`Network`s (`model/network.py`), which hold for all weights and angles, and `emit.assembly.assemble_blueprint` makes
a circuit of it. Read `model/terms.py` first, which defines the words, and then `route.py`. A package imports only from
those before it:

    model/      the chip, the terms to show, and the network that shows them
    beam/       what the beam searches share
    parity/     the search over single CX gates, which wins at k=2 and on few qubits
    hopping/    the search over swaps and gadgets, which wins on sparse graphs at larger k
    registers/  the search over whole vertices, which wins on dense graphs at larger k
    emit/       from networks to gates
    portfolio/  placements, and the race between the searches; its table is where a new search goes

Such networks are the *parity networks* of Amy, Azimzadeh and Mosca, "On the CNOT-complexity of CNOT-phase circuits"
(arXiv:1712.01859).
"""
