"""Reports as Qt widgets."""
