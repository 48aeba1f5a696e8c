"""Start states, separators and mixers as circuits, synthesised from the tables of an ansatz."""
