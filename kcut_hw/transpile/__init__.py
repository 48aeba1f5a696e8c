"""Devices, profiles, placement, routing and lowering to native gates."""
