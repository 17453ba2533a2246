# LDM-EEG: Gunda et al., Journal of Neuroscience Methods 410 (2024) 110223.
# Published: 95.18 %. Not reproduced here; docs/methods.md has the open readings.
#   searchlab run ldm-seed --set data.path=FOLDER
# The paper's split shuffles windows, so one EEG trial lies on both sides: IT LEAKS, and the score does not hold for
# new recordings. For an honest score add --set evaluation.split=groups
name: ldm-seed
description: LDM-EEG as published, on SEED.
data:
  format: seed
  path: data/seed
window: {length: 1, step: 1}
space:
  channels:
    all: {}
  features:
    de: {bands: seed, slices: 8, baseline: none, reference: none}
  model:
    ldm:
      width: 4
      depth: 2
      attention_stages: [3, 4]
      attention_kinds: [planes, values, cells]
      convolution: separable
      expansion: 8
      resolution: 32
      streams: all
  training:
    optimizer: adam
    learning_rate: 5e-4
    schedule: step
    step_epochs: 30
    step_factor: 0.7
    weight_decay: 0
    batch_size: 64  # not published
    epochs: 121
    patience: 0
    class_weights: none
    overlap: 0
# The test score is the paper's split of 6 to 4. The two validation folds only halve the training part.
evaluation: {protocol: within-subject, split: windows, folds: 2, test: 0.4, metric: accuracy}
search: {trials: 1, pruner: none}
