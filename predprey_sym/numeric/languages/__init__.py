"""One module for each export language, which prints a program, the kernels that it calls and their runtime."""
