"""The open document: command language, undo, log and worker. The only layer that changes state."""
