"""A device's noise, as channels for a given circuit."""
