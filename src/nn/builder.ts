import type { ACTIVATION_KINDS } from "../compute/kernels.ts";
import { type Layer, slidingLength } from "./architecture.ts";
import { type CrossSpectrum, groupSizes } from "./cross-spectrum.ts";

/** A layer's output while a network is being put together. */
export interface Output {
  readonly name: string;
  readonly length: number;
  readonly channels: number;
}

/** Appends layers and keeps track of their shapes. */
export class Builder {
  readonly layers: Layer[] = [];

  private add(layer: Layer, length: number, channels: number): Output {
    this.layers.push(layer);
    return { name: layer.name, length, channels };
  }

  /** Padded to keep the length, apart from the stride. */
  conv(name: string, from: Output, channels: number, taps: number, stride = 1, bias = false, groups?: number): Output {
    const sliding = { taps, stride, pad: taps >> 1 };
    const layer = {
      op: "conv",
      name,
      input: from.name,
      channels,
      bias,
      ...sliding,
      ...(groups && { groups }),
    } as const;
    return this.add(layer, slidingLength(from.length, sliding), channels);
  }

  linear(name: string, from: Output, channels: number): Output {
    return this.conv(name, from, channels, 1, 1, true);
  }

  norm(name: string, from: Output, relu = true, residual?: Output): Output {
    const layer = { op: "norm", name, input: from.name, epsilon: 1e-5, residual: residual?.name, relu } as const;
    return this.add(layer, from.length, from.channels);
  }

  pool(name: string, from: Output, kind: "max" | "mean", taps = from.length, stride = taps, pad = 0): Output {
    const sliding = { taps, stride, pad };
    const layer = { op: "pool", name, input: from.name, kind, ...sliding } as const;
    return this.add(layer, slidingLength(from.length, sliding), from.channels);
  }

  spectrum(name: string, from: Output, size: number, stride: number, edges: readonly number[], floor: number): Output {
    const length = slidingLength(from.length, { taps: size, stride, pad: 0 });
    const layer = { op: "spectrum", name, input: from.name, size, stride, edges, floor } as const;
    return this.add(layer, length, from.channels * (edges.length - 1));
  }

  crossSpectrum(name: string, from: Output, settings: CrossSpectrum): Output {
    const features = groupSizes(settings, from.channels).reduce((total, size) => total + size);
    return this.add({ op: "crossSpectrum", name, input: from.name, ...settings }, 1, features);
  }

  activation(name: string, from: Output, kind: keyof typeof ACTIVATION_KINDS, constant = 0): Output {
    return this.add({ op: "activation", name, input: from.name, kind, constant }, from.length, from.channels);
  }

  /** A lone window's values as one row of `width`, in which they start at `to`. The rest of the row is zero. */
  flatten(name: string, from: Output, width = from.length * from.channels, to = 0): Output {
    const moves = [{ from: 0, to, loops: [[from.length * from.channels, 1, 1]] }] as const;
    const shape = { count: 1, length: 1, channels: width };
    return this.add({ op: "rearrange", name, input: from.name, shape, moves }, 1, width);
  }

  /** Two rows, one after the other. */
  concatenate(name: string, first: Output, second: Output): Output {
    const width = first.channels + second.channels;
    const start = this.flatten(`${name}.start`, first, width);
    const end = this.flatten(`${name}.end`, second, width, first.channels);
    return this.add({ op: "add", name, input: start.name, residual: end.name, relu: false }, 1, width);
  }

  dropout(name: string, from: Output, rate: number): Output {
    return this.add({ op: "dropout", name, input: from.name, rate }, from.length, from.channels);
  }

  gru(name: string, from: Output, channels: number): Output {
    return this.add({ op: "gru", name, input: from.name, channels }, from.length, channels);
  }

  join(name: string, from: Output, sequence: number): Output {
    return this.add({ op: "join", name, input: from.name }, sequence * from.length, from.channels);
  }

  /** ResNet's basic block (He et al. 2016, Figure 2), with a projection where the shape changes (Eq. 2). */
  residualBlock(name: string, from: Output, channels: number, taps: number, stride: number): Output {
    const first = this.norm(`${name}.norm1`, this.conv(`${name}.conv1`, from, channels, taps, stride));
    const reshapes = stride > 1 || channels !== from.channels;
    const shortcut = reshapes
      ? this.norm(`${name}.skipNorm`, this.conv(`${name}.skip`, from, channels, 1, stride), false)
      : from;
    return this.norm(`${name}.norm2`, this.conv(`${name}.conv2`, first, channels, taps), true, shortcut);
  }
}
