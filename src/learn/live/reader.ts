// Encoding the latest window of a stream.
import type { Arena } from "../../compute/backend.ts";
import { Network } from "../../nn/network.ts";
import type { Weights } from "../../nn/parameters.ts";
import type { Exemplar } from "../../replay/exemplar.ts";
import { type AlignmentStatistics, aligner } from "../../signal/alignment.ts";
import { standingIn } from "../../signal/bad-channels.ts";
import type { Window } from "../../signal/windows.ts";
import { asEncoder, type Encoded, encode, encodedIn, withSourceHead } from "../encoder.ts";
import { priorOf } from "../prior.ts";
import { ENOUGH_EPOCHS, replayedEpochs } from "../sleep/remembered.ts";
import { encodingFor } from "../training/encoding.ts";
import { compileReader } from "../training/inference.ts";
import type { ModelRunner } from "../training/runner.ts";
import { personOf } from "../windows/person.ts";

/** Encodes a window. A model of sequences also reads the windows `before` it, which do not overlap. */
export type WindowReader = (window: Window, before: readonly Window[]) => Promise<Encoded>;

/** A sleep stager compares the latest epoch with the rest, and this is most of a sleep cycle. */
export const SLEEP_CONTEXT_EPOCHS = 160;

/** Compiles the encoder once. The result gives a reader for each alignment. */
export async function compileReaders(
  arena: Arena,
  runner: ModelRunner,
  weights: Weights,
  buffer: readonly Exemplar[],
): Promise<(alignment: AlignmentStatistics) => WindowReader> {
  const { model, backend } = runner;
  const { info, architecture } = model;
  if (architecture.sequence > 1) {
    const earlier = architecture.stager && (await replayedEpochs(backend, buffer));
    const context = earlier ? SLEEP_CONTEXT_EPOCHS : architecture.sequence;
    return (alignment) => async (window, before) => {
      const windows = [...before.slice(1 - context), window];
      const person = personOf([{ id: "", windows }], info, architecture.sequence, alignment);
      const remembered = earlier && windows.length < ENOUGH_EPOCHS ? earlier : undefined;
      return (await encode(runner, weights, { ...person, remembered }))[windows.length - 1];
    };
  }
  const network = new Network(arena, asEncoder(model).architecture, withSourceHead(model, weights));
  const read = await compileReader(arena, network, encodingFor(backend, model), 1);
  const { sharpness } = priorOf(model);
  return (alignment) => {
    const [filled, aligned] = [standingIn(alignment), aligner(info.alignment, alignment)];
    return async (window) => encodedIn((await read([[aligned(filled(window))]]))[0][0], sharpness);
  };
}
