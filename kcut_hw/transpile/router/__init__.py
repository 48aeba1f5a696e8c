"""Our router: a search for short CX networks in which every parity of the separator shows on some wire."""
