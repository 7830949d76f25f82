# Every public set and the simulator. Windows are drawn in proportion to the shares.
sources:
  weallwalk: {share: 18, correct_drift: true}
  oxford: {share: 5}
  ilc: {share: 11}
  simul: {share: 14}
  hood: {share: 9}
  ljubljana: {share: 13}
  wang-stride: {share: 4}
  wang-pose: {share: 1}
  oxiod: {share: 4, correct_drift: true}
  simulator: {share: 16, people: 400, walks_per_person: 2, duration_s: 60, seed: 0}
  side-steps: {set: simulator, share: 11, people: 600, walks_per_person: 1, seed: 1, pose: texting, modes: [still, forward, left, right]}
