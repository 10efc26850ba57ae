"""Series expressions: parsed to a tree and evaluated on arrays, never passed to Python."""
