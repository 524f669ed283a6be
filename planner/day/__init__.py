"""One day of operation: its LP, and the two ways to solve very many of them."""
