"""A candidate (electrodes, features, model): count, fit, predict, save, load."""
