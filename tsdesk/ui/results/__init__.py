"""Result windows."""
