"""The clock that all networks share."""

RATE_HZ = 50
FRAME_SAMPLES = 5
"""Networks run on frames of this many samples, which is what makes them fast."""
FRAME_RATE_HZ = RATE_HZ // FRAME_SAMPLES
DELAY_FRAMES = 13
"""A network's output at frame i describes frame i - DELAY_FRAMES: this is how it looks ahead."""
STEP_DELAY_FRAMES = 10
"""The bumps of steps come sooner, and picking their peaks takes the rest."""
TURN_DELAY_FRAMES = DELAY_FRAMES + 50
STEP_WIDTH_S = 0.05
"""The standard deviation of the bump that a network draws at each step."""
TURN_WIDTH_S = 0.7
