# kinecast run --config config/simulator.yaml
# Thirty seconds of the simulated walker, as fast as it goes, with the model tuned by hand.
version: 1
sources:
  - sim:walk?seconds=30
speed: max
horizon: 500ms
hop: 1s
models: [knn-dtw]
parameters:
  knn-dtw:
    neighbours: 10
    memory: 750ms
