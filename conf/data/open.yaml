# The simulator and the sets whose terms allow commercial use.
sources:
  weallwalk: {share: 24, correct_drift: true}
  oxford: {share: 9}
  ilc: {share: 15}
  simul: {share: 17}
  simulator: {share: 27, people: 400, walks_per_person: 2, duration_s: 60, seed: 0}
  side-steps: {set: simulator, share: 12, people: 600, walks_per_person: 1, seed: 1, pose: texting, modes: [still, forward, left, right]}
