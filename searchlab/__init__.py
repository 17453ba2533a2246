"""AutoML for EEG: one search over electrodes, features, network size and training settings."""

__version__ = "0.1.0"
