"""The pipeline from a request to a result, and the folders that keep it."""
