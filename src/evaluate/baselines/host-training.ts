// Training under a loss that the host computes. Each step runs forward once more and reads back, which a baseline can
// afford and a profile cannot.
import type { Arena, Program } from "../../compute/backend.ts";
import { call, type Tensor } from "../../compute/kernels.ts";
import { encodingFor } from "../../learn/training/encoding.ts";
import { createFeed } from "../../learn/training/inference.ts";
import type { TrainingExample, TrainingPlan } from "../../learn/training/loop.ts";
import type { ModelRunner } from "../../learn/training/runner.ts";
import type { Windows } from "../../learn/windows/reading.ts";
import { type Architecture, type Layer, layersFor } from "../../nn/architecture.ts";
import type { Network } from "../../nn/network.ts";
import type { Objective } from "../../nn/objectives.ts";
import type { Weights } from "../../nn/parameters.ts";
import { Pass } from "../../nn/pass.ts";
import { rowsOf } from "../../signal/statistics.ts";
import type { Row } from "./host-losses.ts";

/** Given the rows of each of the plan's `layers`, returns the loss and fills in their slopes. */
export type HostLoss = (rowsByLayer: readonly Row[][]) => number;

export interface HostStep {
  /** Their targets, if they have any, are learned as usual beside `loss`. */
  readonly examples: readonly TrainingExample[];
  readonly loss: HostLoss;
}

export interface HostPlan extends Omit<TrainingPlan, "seed" | "draw" | "dropout" | "batchStats" | "moreObjectives"> {
  readonly layers: readonly string[];
  draw(step: number, network: Network): HostStep | Promise<HostStep>;
}

/** Whether a layer leads to the embedding. The others are the heads. */
export function inEncoder(architecture: Architecture): (layer: Layer) => boolean {
  const encoder = new Set(layersFor(architecture, [architecture.embedding]));
  return (layer) => encoder.has(layer);
}

/** Hands the backward pass the gradient that the host found. */
class HostObjective implements Objective {
  private readonly feed: ReturnType<typeof createFeed>;
  /** Its momentum stays zero, so only the training step moves batch norm's statistics. */
  private readonly forward: Pass;
  private readonly slopes: Tensor[];
  private readonly value: Tensor;
  private program?: Program;

  constructor(
    private readonly arena: Arena,
    private readonly network: Network,
    readonly outputs: readonly string[],
    examples: number,
  ) {
    this.feed = createFeed(arena, network.architecture, examples);
    this.forward = new Pass(arena, network, this.feed, { outputs, batchStats: true });
    this.slopes = outputs.map((name) => arena.allocate(this.forward.activations[name].tensor.length));
    this.value = arena.allocate(1);
  }

  attach(pass: Pass): Tensor {
    for (const [index, name] of this.outputs.entries()) {
      const { tensor: y } = pass.activations[name];
      const { dx, accumulate } = pass.sink(name);
      pass.calls.push(call("addBackward", { y, dy: this.slopes[index], dx, count: y.length, relu: false, accumulate }));
    }
    return this.value;
  }

  async measure(windows: Windows, loss: HostLoss): Promise<void> {
    const { backend, shapes } = this.network;
    this.program ??= await this.arena.compile(this.forward.calls);
    this.feed.batch.set(windows);
    this.program.run();
    const slopes = this.slopes.map(({ length }) => new Float32Array(length));
    const rowsAt = async (name: string, index: number): Promise<Row[]> => {
      const { tensor, batch, length } = this.forward.activations[name];
      const unpadded = (all: Float32Array): Float32Array[] =>
        rowsOf(all, batch * length).map((row) => row.subarray(0, shapes[name].channels));
      const values = unpadded(await backend.read(tensor));
      return unpadded(slopes[index]).map((slope, row) => ({ value: values[row], slope }));
    };
    backend.write(this.value, Float32Array.of(loss(await Promise.all(this.outputs.map(rowsAt)))));
    for (const [index, tensor] of this.slopes.entries()) backend.write(tensor, slopes[index]);
  }
}

/** Trains with batch statistics and no dropout, so that both forward passes of a step agree. */
export function trainWithHostLoss(runner: ModelRunner, weights: Weights, plan: HostPlan): Promise<Weights> {
  const encoding = encodingFor(runner.backend, runner.model);
  let objective: HostObjective;
  return runner.train(weights, {
    ...plan,
    dropout: false,
    moreObjectives(arena, network) {
      objective = new HostObjective(arena, network, plan.layers, plan.batch);
      return [objective];
    },
    async draw(step, network) {
      const { examples, loss } = await plan.draw(step, network);
      await objective.measure(await encoding(examples.flatMap(({ windows }) => windows)), loss);
      return examples;
    },
  });
}
