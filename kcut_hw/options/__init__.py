"""The options of every command, each declared once.

This package loads no heavy library, so that `--help` is instant.
"""
