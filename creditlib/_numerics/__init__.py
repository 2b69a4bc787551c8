"""First-passage and normal formulas with no checks on input, and the compiler for them."""
