"""Scenarios, risk-neutral weights and prices."""
