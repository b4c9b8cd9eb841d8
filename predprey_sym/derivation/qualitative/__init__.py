"""What can be said of a system without solving it: scaling, first integrals, equilibria and their stability."""
