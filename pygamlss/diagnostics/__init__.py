"""What is computed from the residuals of a fitted model."""
