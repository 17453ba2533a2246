# The classical pipelines and small networks. A dear network is tried, and then drawn as often as its results earn.
channels: {greedy: {}, riemann: {}, aco: {}, regions: {}, spectral: {}, all: {}}
features: {covariance: {}, de: {}, band-power: {}, hjorth: {}, raw: {}}
model:
  logistic: {}
  lda: {}
  csp-lda: {}
  mlp: {}
  eegnet: {}
training: {epochs: 20}
