"""One masked loss for each stage.

Each is a plain mean over windows and frames, with zero where nothing is labelled. So a batch gives the same gradient
however it is split among ranks, and a head that it does not supervise still gets one.
"""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from pdrnet.models.decoding import STEP_MASS, StepPeaks
from pdrnet.models.geometry import conjugate, direction, dot, rotate
from pdrnet.models.memory import Memory
from pdrnet.models.motion import ATTITUDE
from pdrnet.models.timing import (
    DELAY_FRAMES,
    FRAME_SAMPLES,
    RATE_HZ,
    STEP_DELAY_FRAMES,
    STEP_WIDTH_S,
    TURN_DELAY_FRAMES,
    TURN_WIDTH_S,
)

Tensors = dict[str, Tensor]
NAMES = ("steps", "count", "foot", "gait_phase", "stride", "pose", "mode", "velocity", "turns")
_MAX_SHIFT_SAMPLES = 10
_FREE_SHARE = 0.85
"""How much of a window's error of scale is forgiven, where the labels come without a height."""
_MODE_WEIGHTS = {"still": 1.0, "forward": 1.0, "backward": 1.0, "stairs_up": 4.0, "stairs_down": 4.0}
"""Rare modes weigh more: any other has 2. Not so `backward`, since a false one turns the path about."""


def losses(outputs: Tensors, targets: Tensors, samples: Tensor, config: dict[str, Any], stride: int) -> Tensors:
    """By name, for the outputs that the network has. `stride` is how often its backbone computes a frame."""
    found = {}
    outputs = {name: values.float() for name, values in outputs.items()}
    if "turn" in outputs:
        found["turns"] = _turn_loss(*_aligned(outputs, targets, TURN_DELAY_FRAMES, 1))
    attitude = samples[:, FRAME_SAMPLES // 2 :: FRAME_SAMPLES, ATTITUDE].transpose(1, 2)
    if "step" in outputs:
        early, its_targets = _aligned(outputs, targets, STEP_DELAY_FRAMES, stride)
        found["steps"] = _step_loss(early["step"], its_targets)
        outputs["steps_drawn"], outputs["steps_picked"] = _steps_by_frame(outputs["step"], config["step_threshold"])
    outputs, targets = _aligned(outputs, targets | {"attitude": attitude}, DELAY_FRAMES, stride)

    if "step" in outputs:
        found["count"] = _count_loss(outputs["steps_picked"], targets)
        found["count"] = found["count"] + 0.3 * _count_loss(outputs["steps_drawn"], targets)
        is_near_step = targets["to_step_s"].abs() < 0.15
        found["foot"] = _binary_loss(outputs["foot"], targets["foot"].masked_fill(~is_near_step, torch.nan))
    if "foot_moving" in outputs:
        moving = torch.cat([targets["left_moving"], targets["right_moving"]], dim=1)
        found["gait_phase"] = _binary_loss(outputs["foot_moving"], moving)
    if "log_length" in outputs:
        found["stride"] = _length_loss(outputs["log_length"], targets)
    if "pose" in outputs:
        found["pose"] = _class_loss(outputs["pose"], targets["pose"], [1.0] * len(config["poses"]))
    if "mode" in outputs:
        weights = [_MODE_WEIGHTS.get(name, 2.0) for name in config["modes"]]
        found["mode"] = _class_loss(outputs["mode"], targets["mode"], weights)
    if "velocity" in outputs or "travel" in outputs:
        found["velocity"] = _velocity_loss(outputs, targets)
    return found


def _aligned(outputs: Tensors, targets: Tensors, delay: int, stride: int) -> tuple[Tensors, Tensors]:
    first = -(-delay // stride) * stride
    return (
        {name: values[:, :, first::stride] for name, values in outputs.items()},
        {name: values[:, :, first - delay : -delay : stride] for name, values in targets.items()},
    )


def _binary_loss(logits: Tensor, target: Tensor) -> Tensor:
    loss = functional.binary_cross_entropy_with_logits(logits, target.nan_to_num(), reduction="none")
    return (loss * target.isfinite()).mean()


def _class_loss(logits: Tensor, target: Tensor, weights: list[float]) -> Tensor:
    index = target[:, 0].nan_to_num(-1).long()
    weight = logits.new_tensor(weights)
    return functional.cross_entropy(
        logits, index, weight, ignore_index=-1, reduction="none", label_smoothing=0.01
    ).mean()


def _bump(offset_s: Tensor, width_s: float) -> Tensor:
    return (-0.5 * (offset_s / width_s).square().clamp(max=60)).exp()


def _step_loss(logits: Tensor, targets: Tensors) -> Tensor:
    """Labels lie up to 0.2 s from the signal, by file. So each window's are first slid towards the prediction.

    Only part of the way, or nothing would tie the prediction to the contact; true contacts give way the least.
    """
    batch, device = len(logits), logits.device
    offsets_s = (torch.arange(FRAME_SAMPLES, device=device) - FRAME_SAMPLES // 2) / RATE_HZ
    to_step_s = (targets["to_step_s"].transpose(1, 2) - offsets_s).reshape(batch, -1)
    logits = logits.transpose(1, 2).reshape(batch, -1)
    with torch.no_grad(), torch.autocast(device.type, enabled=False):
        heat = functional.pad(logits.sigmoid(), (_MAX_SHIFT_SAMPLES, _MAX_SHIFT_SAMPLES))
        labelled = _bump(to_step_s, STEP_WIDTH_S).nan_to_num()
        overlap = torch.einsum("bsn,bn->bs", heat.unfold(1, logits.shape[1], 1), labelled)
        shifts = torch.arange(-_MAX_SHIFT_SAMPLES, _MAX_SHIFT_SAMPLES + 1, device=device)
        shift = shifts[(overlap * (1 - 0.3 * (shifts / _MAX_SHIFT_SAMPLES) ** 2)).argmax(1)]
        give = 0.9 - 0.4 * targets["step_is_contact"].nan_to_num().amax((1, 2))
        moved_s = (shift * give / RATE_HZ)[:, None]
        # Whole samples are moved by index, since the nearest step changes as the labels slide.
        whole = (moved_s * RATE_HZ).round()
        index = (torch.arange(logits.shape[1], device=device) - whole.long()).clamp(0, logits.shape[1] - 1)
        target = _bump(to_step_s.gather(1, index) + moved_s - whole / RATE_HZ, STEP_WIDTH_S)
    return _binary_loss(logits, target)


def _span_sums(span: Tensor, *values: Tensor) -> list[Tensor]:
    """Each of `values` summed over each labelled span of each window, as (batch, spans). Spans number upward."""
    span, is_known = span[:, 0], span[:, 0].isfinite()
    first = span.nan_to_num(torch.inf).amin(1, keepdim=True)
    index = (span - first).nan_to_num(0, 0, 0).long().clamp(max=span.shape[1] - 1)
    return [torch.zeros_like(span).scatter_add(1, index, x[:, 0].nan_to_num() * is_known) for x in values]


def _steps_by_frame(logits: Tensor, threshold: float) -> tuple[Tensor, Tensor]:
    """The bumps' area, and a soft count of those that decoding accepts. Both are as late as the other outputs.

    Area alone is content with a slow gait's steps smeared too wide to be picked. Peaks alone cannot grow from nothing.
    """
    with torch.autocast(logits.device.type, enabled=False):
        is_peak, _, mass = StepPeaks().to(logits.device)(logits, Memory())
    picked = is_peak * (mass > 0.1) * ((mass - threshold) / 0.12).sigmoid()
    drawn = Memory().delay(logits.sigmoid().sum(1, keepdim=True) / STEP_MASS, DELAY_FRAMES - STEP_DELAY_FRAMES)
    return drawn, picked.reshape(len(logits), 1, -1, FRAME_SAMPLES).sum(3)


def _count_loss(steps: Tensor, targets: Tensors) -> Tensor:
    found, true = _span_sums(targets["count_span"], steps, targets["count_share"])
    # A window's share of a count is itself unsure by most of a step.
    return ((found - true).abs() - 0.7).relu().sum(1).mean() / steps.shape[2]


def _length_loss(log_factor: Tensor, targets: Tensors) -> Tensor:
    formula_m, is_known = targets["formula_m"].nan_to_num(), targets["distance_m"].isfinite()
    span = targets["distance_span"].masked_fill(~is_known, torch.nan)
    lengths_m = formula_m * log_factor.clamp(-3, 2).exp()
    found_m, true_m, frames = _span_sums(span, lengths_m, targets["distance_m"], (formula_m > 0) * 1.0)
    floor_m = 0.01 * frames + 1e-6  # or the tiny steps of a turn on the spot would outweigh all others
    error = ((found_m + floor_m) / (true_m + floor_m)).log()
    scale_error = ((found_m + floor_m).sum(1) / (true_m + floor_m).sum(1)).log()
    error = error - (_FREE_SHARE * scale_error * targets["scale_is_free"].nan_to_num().amax((1, 2)))[:, None]
    fit = functional.smooth_l1_loss(error, torch.zeros_like(error), beta=0.07, reduction="none")

    # Where no label says otherwise the formula is the best guess, and a sum must not hide a jagged factor.
    prior = (log_factor.square() * (formula_m > 0) * ~is_known).mean()
    roughness = (log_factor[:, :, 1:] - log_factor[:, :, :-1]).square().mean()
    return (fit * frames).sum(1).mean() / log_factor.shape[2] + 0.15 * prior + 0.3 * roughness


def _velocity_loss(outputs: Tensors, targets: Tensors) -> Tensor:
    true_mps = torch.cat([targets["velocity_x_mps"], targets["velocity_y_mps"]], dim=1)
    is_known = true_mps.isfinite().all(1, keepdim=True)
    true_mps = true_mps.nan_to_num()
    if "velocity" in outputs:
        error = outputs["velocity"] - true_mps
    else:
        in_world = direction(functional.pad(true_mps, (0, 0, 0, 1)), 0.15)
        error = outputs["travel"] - rotate(conjugate(targets["attitude"]), in_world)
    return ((dot(error, error) + 0.01).sqrt() * is_known).mean()


def _turn_loss(outputs: Tensors, targets: Tensors) -> Tensor:
    heat = _bump(targets["to_turn_s"], TURN_WIDTH_S)
    true_rad = targets["turn_angle_rad"].nan_to_num()
    error = functional.smooth_l1_loss(outputs["turn_angle_rad"], true_rad, beta=0.1, reduction="none")
    return _binary_loss(outputs["turn"], heat) + (error * heat.nan_to_num()).mean()
