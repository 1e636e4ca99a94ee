"""Numerics alone. Rates are decimals and times are years throughout."""
