"""Self-contained HTML pages for runs, studies and resource tables."""
