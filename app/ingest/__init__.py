"""Users' files and JSON, turned into checked catalogs and rate series."""
