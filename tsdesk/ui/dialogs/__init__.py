"""Dialogs. Most are generated from a Spec; the most used are laid out by hand."""
