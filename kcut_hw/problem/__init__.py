"""Graphs, their cuts, and the best cut that k colours allow."""
