"""From cells as people arrange them to a page: finds the table, its dates, its names and its numbers."""
