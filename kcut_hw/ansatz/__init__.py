"""Encodings and mixers as small tables of numbers."""
