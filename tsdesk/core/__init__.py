"""Messages, errors, progress, limits and the storage codec. Imports nothing else of tsdesk."""
