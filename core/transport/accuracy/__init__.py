"""How good an iterate is: its residuals, and the estimated error of its distance."""
