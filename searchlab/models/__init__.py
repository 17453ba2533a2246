"""A file per family of models, their shared blocks and the one training loop."""
