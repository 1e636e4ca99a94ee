"""Contracts, and the cash flows that events turn them into."""
