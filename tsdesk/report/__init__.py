"""What a result says, as plain data. Language, decimal mark and digits apply only when it is rendered."""
