"""Dense outputs to events and probabilities. It is exported with the network, so it exists once."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from pdrnet.models.memory import Filters, Memory, hann_taps
from pdrnet.models.network import Network
from pdrnet.models.timing import (
    DELAY_FRAMES,
    FRAME_SAMPLES,
    RATE_HZ,
    STEP_DELAY_FRAMES,
    STEP_WIDTH_S,
    TURN_DELAY_FRAMES,
)

_TURN_PICK_FRAMES = 32
DECODED_TURN_DELAY_FRAMES = TURN_DELAY_FRAMES + _TURN_PICK_FRAMES
STEP_MASS = STEP_WIDTH_S * RATE_HZ * math.sqrt(2 * math.pi)
"""What one step's bump sums to."""
_SMOOTH_SAMPLES = 3
_PICK_SAMPLES = (DELAY_FRAMES - STEP_DELAY_FRAMES) * FRAME_SAMPLES - _SMOOTH_SAMPLES
_TRAVEL_OFFSET_RAD = {"left": math.pi / 2, "right": -math.pi / 2, "backward": math.pi}


@dataclass
class Decoded:
    """Tensors are (1, channels, time). Turns are DECODED_TURN_DELAY_FRAMES late, the rest DELAY_FRAMES."""

    frames: dict[str, Tensor]
    is_step: Tensor | None = None
    """For each sample."""
    step_offset: Tensor | None = None
    """Where the step lies, in samples from that sample."""
    is_turn: Tensor | None = None
    turn_angle_rad: Tensor | None = None


class StepPeaks(nn.Module):
    """For each sample: whether the bumps peak there, where exactly, and how much of a step lies around it."""

    smoothing: Tensor
    measures: Tensor

    def __init__(self) -> None:
        super().__init__()
        offsets = torch.arange(-_PICK_SAMPLES, _PICK_SAMPLES + 1)
        before, centre, after = ((offsets == offset).float() for offset in (-1, 0, 1))
        # A step whose instant is unsure has a low, wide bump: its area tells more than its height.
        mass = (offsets.abs() < _PICK_SAMPLES - 1) / STEP_MASS
        measures = torch.stack([before, centre, (after - before) / 2, 2 * centre - before - after, mass])
        self.register_buffer("measures", measures.unsqueeze(1), persistent=False)
        self.register_buffer("smoothing", hann_taps(2 * _SMOOTH_SAMPLES + 1).view(1, 1, -1), persistent=False)

    def forward(self, logits: Tensor, memory: Memory) -> tuple[Tensor, Tensor, Tensor]:
        heat = logits.sigmoid().transpose(1, 2).reshape(int(logits.shape[0]), 1, -1)
        heat = functional.conv1d(memory.extend(heat, 2 * (_PICK_SAMPLES + _SMOOTH_SAMPLES)), self.smoothing)
        before, centre, slope, bend, mass = functional.conv1d(heat, self.measures).split(1, dim=1)
        is_peak = (centre >= functional.max_pool1d(heat, 2 * _PICK_SAMPLES + 1, 1)) & (centre > before)
        return is_peak, (slope / bend.clamp(min=1e-4)).clamp(-0.49, 0.49), mass


class Decoder(nn.Module):
    travel_offsets_rad: Tensor
    still_penalty: Tensor

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.step_threshold, self.turn_threshold = network.config["step_threshold"], network.config["turn_threshold"]
        self.step_peaks = StepPeaks()
        self.step_mean = Filters([hann_taps(6)])
        modes = network.config["modes"]
        self.register_buffer("travel_offsets_rad", torch.tensor([_TRAVEL_OFFSET_RAD.get(name, 0.0) for name in modes]))
        self.register_buffer("still_penalty", torch.tensor([30.0 * (name == "still") for name in modes]).view(1, -1, 1))

    def forward(self, outputs: dict[str, Tensor], memory: Memory) -> Decoded:
        frames: dict[str, Tensor] = {x: outputs[x] for x in ("pose", "mode", "velocity", "turn_rad") if x in outputs}
        frames |= {name: outputs[name].sigmoid() for name in ("foot_moving", "foot") if name in outputs}
        if "log_length" in outputs:
            # Training spreads a step's length over the time since the step before, so read it there.
            frames["length_factor"] = self.step_mean(outputs["log_length"], memory).clamp(-3, 1).exp()

        decoded = Decoded(frames)
        if "step" in outputs:
            is_peak, decoded.step_offset, mass = self.step_peaks(outputs["step"], memory)
            decoded.is_step = is_peak & (mass > self.step_threshold)
            if "mode" in frames:
                is_stepping = functional.max_pool1d(mass, FRAME_SAMPLES) > self.step_threshold
                frames["mode"] = frames["mode"] - self.still_penalty * is_stepping.float()
        frames |= {name: frames[name].softmax(1) for name in ("pose", "mode") if name in frames}
        if "turn" in outputs:
            decoded.is_turn, decoded.turn_angle_rad = self._turns(outputs["turn"], outputs["turn_angle_rad"], memory)
        return decoded

    def travel_offset_rad(self, mode_probabilities: Tensor) -> Tensor:
        """From where the walker faces to where the steps lead."""
        return self.travel_offsets_rad[mode_probabilities.argmax(1, keepdim=True)]

    def _turns(self, logits: Tensor, angle_rad: Tensor, memory: Memory) -> tuple[Tensor, Tensor]:
        reach = _TURN_PICK_FRAMES
        both = memory.extend(torch.cat([logits.sigmoid(), angle_rad], dim=1), 2 * reach)
        heat, angle_rad = both[:, :, reach:-reach].split(1, dim=1)
        highest = functional.max_pool1d(both[:, :1], 2 * reach + 1, 1).clamp(min=self.turn_threshold)
        is_peak = (heat >= highest) & (heat > both[:, :1, reach - 1 : -reach - 1])
        return is_peak & (angle_rad.abs() > math.pi / 8), angle_rad
