"""Readers of graph files. Each turns a `Document` into a `Listing`; `registry` chooses among them."""
