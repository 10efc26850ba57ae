"""The Box-Jenkins assistant."""
