# ELSTNN: Huang, Jiang, Zhou, Chen, Lin and Cambria, "Emotional Lateralization-inspired Spatiotemporal Neural Networks
# for EEG-based Emotion Recognition".
# Published: 93.72 % valence, 93.57 % arousal. Not reproduced here; docs/methods.md has the open readings.
#   searchlab run elstnn-dreamer --set data.path=FOLDER
# For arousal add --set data.target=arousal --set name=elstnn-dreamer-arousal
# The paper's split shuffles windows, so one EEG trial lies on both sides: IT LEAKS, and the score does not hold for
# new recordings. For an honest score add --set evaluation.split=groups
name: elstnn-dreamer
description: ELSTNN as published, on DREAMER.
data:
  format: dreamer
  path: data/dreamer
  target: valence
  threshold: 2.5
  baseline: [-3, end]
  crop: [-60, end]
window: {length: 3, step: 3}
space:
  channels:
    spectral: {count: 8}
  features:
    raw: {baseline: signal, frame_zscore: true, reference: none, low_hz: null, high_hz: null}
  model:
    stnn: {width: 32, depth: 1, attention_stages: [], lstm: true, grid: 7}
  training:
    optimizer: adamw
    learning_rate: 1e-4
    schedule: constant
    weight_decay: 0.01  # not published: torch's default for AdamW
    batch_size: 64
    epochs: 100
    patience: 0
    class_weights: none
    overlap: 0
evaluation: {protocol: within-subject, split: windows, folds: 5, test: 0, metric: accuracy}
search: {trials: 1, pruner: none}
