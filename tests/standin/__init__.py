"""A loopback stand-in for IBM's service, written from what the client reads. Its shots are simulated."""
