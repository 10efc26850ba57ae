"""Forms that are generated from Specs."""
