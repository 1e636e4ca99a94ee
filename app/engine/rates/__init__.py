"""The CIR short-rate model: fitting it, and simulating discount factors from it."""
