"""Drawing from a space, the objective, the Optuna bridge and the engines."""
