"""A sparse LDLᵀ factorisation of many shifted matrices at once."""
