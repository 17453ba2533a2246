name: demo
description: Simulated EEG, not recordings. The class shows on F3 and P4, and in how C3 and O2 move together.
data:
  format: simulated
  electrodes: 19
  planted: [F3, P4]
  pairs: [[C3, O2]]
space: quick
evaluation: {protocol: cross-subject}
search: {trials: 60}
