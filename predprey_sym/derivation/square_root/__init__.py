"""Systems that the square roots of their populations make linear."""
