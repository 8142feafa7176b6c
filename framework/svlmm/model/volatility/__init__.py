"""The deterministic volatility gamma_j(t), constant in each period, and its built-in kinds."""
