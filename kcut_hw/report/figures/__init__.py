"""Figures. Each is drawn by one function, both for a page and for a paper."""
