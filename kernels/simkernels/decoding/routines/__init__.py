"""The inner loops. Each function builds one for vectors of `words` 64-bit words and returns its address."""
