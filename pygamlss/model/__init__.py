"""The doors to the engine, and the fitted model."""
