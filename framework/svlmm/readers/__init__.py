"""From cells to data: curves, quotes, vendors' prices, stresses and scenarios."""
