"""What the fitted models predict, apart from any bond."""
