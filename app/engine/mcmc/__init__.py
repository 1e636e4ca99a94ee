"""What every sampler shares: steps, chains and diagnostics."""
