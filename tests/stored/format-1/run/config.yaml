name: tracker
output: null
resume: null
init: null
seed: 0
protocol: fixed
fold: null
batch_size: 4
batches_per_epoch: 40
validation_batches: 1
data:
  sources:
    folder:
      share: 1
      root: walks
  leave_out: null
  max_recordings: null
  root: walks
task:
  stages:
  - pose
  - mode
  - gait_phase
  - steps
  - stride
  - velocity
  - turns
  window_s: 10
  loss_weights:
    steps: 4.0
    count: 1.0
    foot: 0.3
    gait_phase: 1.5
    stride: 4.0
    pose: 0.4
    mode: 0.7
    velocity: 0.4
    turns: 3.0
  optimizer:
    learning_rate: 0.006
    weight_decay: 0.1
model:
  network:
    backbone:
      kind: tcn
      channels: 20
      dilations:
      - 1
      - 2
    step_threshold: 0.55
    turn_threshold: 0.3
    branch_channels: 8
trainer:
  threads: 1
  workers: 0
  accelerator: cpu
  devices: 1
  num_nodes: 1
  precision: 32-true
  max_epochs: 2
  gradient_clip_val: 1.0
  log_every_n_steps: 10
callbacks:
  monitor: null
  patience: null
  score_validation: false
  score_test: false
logger:
  name: csv
