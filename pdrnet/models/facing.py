"""How the walker turns: the phone's yaw, less its sway and less what happens while it is moved to another place."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from pdrnet.models.geometry import Bilinear, dot, multiply, upward_times
from pdrnet.models.memory import Filters, Memory, hann_taps
from pdrnet.models.motion import Motion
from pdrnet.models.timing import DELAY_FRAMES, FRAME_SAMPLES

_STEADY_COSINE, _MOVED_COSINE = math.cos(math.radians(25)), math.cos(math.radians(38))
_CENTRE = FRAME_SAMPLES // 2


class Facing(nn.Module):
    """Gives the walker's turn in each frame, in radians, DELAY_FRAMES late. It has no weights."""

    def __init__(self) -> None:
        super().__init__()
        self.stride_mean = Filters([hann_taps(21, DELAY_FRAMES - 10)])
        self.flip = Bilinear(lambda left, up: upward_times(multiply(left, functional.pad(up, (1, 0)))), 4, 3)
        self.half_angle = Bilinear(lambda now, then: torch.cat([dot(now, then), dot(now, upward_times(then))], 1), 4, 4)

    def forward(self, motion: Motion, memory: Memory) -> Tensor:
        # Walking sways the phone about one tilt. Pocketing it, or raising it to the ear, changes that tilt.
        is_steady = ((motion.tilt_cosine - _MOVED_COSINE) / (_STEADY_COSINE - _MOVED_COSINE)).clamp(0, 1)
        return self.stride_mean(self._twist_rad(motion, memory), memory) * is_steady

    def _twist_rad(self, motion: Motion, memory: Memory) -> Tensor:
        """The exact form, for a rotation of any size, of the twist in `signals.yaw`."""
        attitude = motion.attitude[:, :, _CENTRE]
        # The nearest attitude under which the mean vertical is vertical: those differ from each other only in yaw.
        levelled = attitude - self.flip(attitude, motion.mean_up)
        cosine, sine = self.half_angle(levelled, memory.delay(attitude, 1)).split(1, dim=1)
        return 2 * torch.atan(sine * cosine / (cosine * cosine + 1e-4))
