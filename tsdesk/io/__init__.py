"""Readers and writers of data files and workfiles."""
