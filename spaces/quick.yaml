# Classical models only: a first answer within a minute or two.
channels: {greedy: {}, riemann: {}, aco: {}, regions: {}, spectral: {}, all: {}}
features: {covariance: {}, de: {}, band-power: {}, hjorth: {}}
model: {logistic: {}, lda: {}}
