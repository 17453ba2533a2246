name: own-part
data: {format: simulated, effect: 2}
space:
  channels: {greedy: {}, aco: {}}
  features: {"line_length:LineLength": {}, de: {}}
  model: {logistic: {}}
search: {trials: 30}
