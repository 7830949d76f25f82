"""The heads that are more than one layer."""

import torch
from torch import Tensor, nn

from pdrnet.models.backbones import tcn
from pdrnet.models.features import compress
from pdrnet.models.geometry import cross, direction, dot
from pdrnet.models.memory import CausalConv, Filters, Memory, hann_taps
from pdrnet.models.motion import Motion, frame_mean
from pdrnet.models.timing import DELAY_FRAMES, TURN_DELAY_FRAMES


class TravelHead(nn.Module):
    """The direction of travel in the device's frame, and how it differs from that of the last seconds of walking.

    It is a weighted sum of measured vectors, so it turns with the device. The difference is what tells a step to the
    left from one to the right when nothing is known of the mounting.
    """

    channels = 5

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.weights = CausalConv(inputs, 9, gain=0.1)
        self.stride_mean = Filters([hann_taps(2 * DELAY_FRAMES - 5)] * 3)
        self.habit_mean = Filters([hann_taps(120)] * 3)

    def forward(self, hidden: Tensor, level_vectors: Tensor, motion: Motion, memory: Memory) -> Tensor:
        as_they_are, turned, is_habit = self.weights(hidden, memory).split([4, 4, 1], dim=1)
        beside = cross(motion.mean_up, (level_vectors * turned.unsqueeze(1)).sum(2))
        travel = self.stride_mean((level_vectors * as_they_are.unsqueeze(1)).sum(2) + beside, memory)
        habit = direction(self.habit_mean(travel * is_habit.sigmoid(), memory), 0.005)
        return torch.cat([travel, dot(habit, travel), dot(cross(habit, travel), motion.mean_up)], dim=1)


class DeviceBranch(nn.Module):
    """Adds what the device's own axes tell. Only classes use it, so steps and lengths cannot depend on the mounting."""

    def __init__(self, inputs: int, channels: int) -> None:
        super().__init__()
        self.layers = tcn.Backbone(inputs + 12, channels, (1, 3, 9), first_kernel=1)

    def forward(self, hidden: Tensor, motion: Motion, memory: Memory) -> Tensor:
        own_axes = frame_mean(torch.cat([motion.linear_mps2, motion.gyro_radps, motion.up], dim=1))
        return self.layers(torch.cat([hidden, compress(own_axes * 2), motion.mean_up * 2], dim=1), memory)


class TurnHead(nn.Module):
    """Gives a turn's logit and its angle in radians, TURN_DELAY_FRAMES late.

    The angle is measured, not classified: the head only chooses how far before and after to read the level.
    """

    def __init__(self, inputs: int, channels: int = 20) -> None:
        super().__init__()
        reach = TURN_DELAY_FRAMES - DELAY_FRAMES
        offsets = torch.arange(-reach, reach + 1)
        ends = torch.tensor([10, 17, 26, 37, reach])[:, None]
        both_sides = (2 * (1 - offsets.abs() / ends)).clamp(0, 1)
        is_before = (offsets < 0) + 0.5 * (offsets == 0)
        before, after = both_sides * is_before, both_sides * (1 - is_before)
        self.sums, self.choices = Filters([*before, *after, *(before + after), *(before - after)]), len(ends)
        self.gait = CausalConv(inputs, 6, gain=0.3)
        self.layers = tcn.Backbone(7, channels, (3, 9, 27, 12), first_kernel=3)
        self.merge = CausalConv(channels + 4 * self.choices, 2 * channels, gain=1.4)
        self.output = CausalConv(2 * channels, 1 + 2 * self.choices, gain=0.1)

    def forward(self, hidden: Tensor, turn_rad: Tensor, memory: Memory) -> tuple[Tensor, Tensor]:
        sides_rad, both_rad = self.sums(turn_rad, memory).split(2 * self.choices, dim=1)
        context = self.layers(torch.cat([self.gait(hidden, memory), compress(turn_rad * 20)], dim=1), memory)
        sizes = compress(torch.cat([sides_rad, both_rad.abs()], dim=1) * 3)
        merged = self.merge(torch.cat([context, sizes], dim=1), memory)
        logit, before, after = self.output(merged.relu(), memory).split([1, self.choices, self.choices], dim=1)
        return logit - 3, dot(torch.cat([before.softmax(1), after.softmax(1)], dim=1), sides_rad)
