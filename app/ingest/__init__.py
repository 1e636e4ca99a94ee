"""Users' files and JSON, turned into checked catalogs, rate series and loss tables."""
