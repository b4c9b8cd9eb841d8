"""What the kernels and the generated code stand on, once for each language. Exports copy the parts that they use."""
