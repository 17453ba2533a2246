# "BiTCAN", Mathematical Biosciences and Engineering 20(12), 21537-21562.
# Published: 98.46 %. Not reproduced here; docs/methods.md has the open readings.
#   searchlab run bitcan-seed --set data.path=FOLDER
# The paper's split shuffles windows, so one EEG trial lies on both sides: IT LEAKS, and the score does not hold for
# new recordings. For an honest score add --set evaluation.split=groups
name: bitcan-seed
description: BiTCAN as published, on SEED.
data:
  format: seed
  path: data/seed
  baseline: [0, 3]
  crop: [30, 90]
window: {length: 1, step: 1}
space:
  channels:
    all: {}
  features:
    raw: {baseline: signal, frame_zscore: true, reference: none, low_hz: null, high_hz: null}
  model:
    bitcan: {width: 32, depth: 1, attention_stages: [2], difference: true, convolution: true}
  training:
    optimizer: adam
    learning_rate: 1e-4
    schedule: constant
    weight_decay: 0
    batch_size: 64
    epochs: 20  # published: 10 to 20
    patience: 0
    class_weights: none
    overlap: 0
evaluation: {protocol: within-subject, split: windows, folds: 10, test: 0, metric: accuracy}
search: {trials: 1, pruner: none}
