"""The paper's discrete operators, as the kernels use them."""
