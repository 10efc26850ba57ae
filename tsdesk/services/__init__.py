"""One procedure for each thing that a user can ask for. `catalogue` lists them."""
