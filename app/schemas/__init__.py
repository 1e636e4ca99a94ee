"""Requests and results: the public contract."""
