# ACO-CNN-LSTM: Zhang, Xu, Zhang, Zhao, Wei and She, Heliyon 2024, doi:10.1016/j.heliyon.2024.e30174.
# Published: 96.99 % with 31 electrodes. Not reproduced here; docs/methods.md has the open readings.
#   searchlab run aco-cnn-lstm-seed --set data.path=FOLDER
# The paper's split pools the EEG trials, so every subject and every clip lies on both sides, and the score does not
# hold for new people. For one that does, add --set evaluation.protocol=cross-subject
name: aco-cnn-lstm-seed
description: ACO-CNN-LSTM as published, on SEED. Every subject and clip lies on both sides of the split.
data:
  format: seed
  path: data/seed
  crop: [0, 185]  # the shortest clip
window: {length: 37, step: 37}  # a fifth of that
space:
  channels:
    colony: {count: 31, bands: aco}
  features:
    de: {bands: aco, slices: 0, baseline: none, reference: none}
  model:
    cnn-lstm: {width: 16, depth: 4, lstm_depth: 3, attention_stages: []}
  training:
    optimizer: adam
    learning_rate: 5e-4
    schedule: step
    step_epochs: 10
    step_factor: 0.1
    dropout: 0.2
    weight_decay: 0
    batch_size: 16
    epochs: 60
    patience: 0
    class_weights: none
    overlap: 0.5
evaluation: {protocol: pooled, folds: 5, test: 0, metric: accuracy}  # each fold is a split of 4 to 1
search: {trials: 1, pruner: none}
