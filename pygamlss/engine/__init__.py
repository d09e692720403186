"""The penalised-likelihood solver. It sees sums over rows, and never the kind of a term or a family."""
