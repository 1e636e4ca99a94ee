"""Tables, queries and the stored binary format."""
