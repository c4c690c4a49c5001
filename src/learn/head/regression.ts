// The wearer's head as a Gaussian process around a prior head (Rasmussen and Williams, Gaussian Processes for Machine
// Learning). Its weights have a part that all sessions share, and a part for each session alone.
import { sum } from "../../signal/statistics.ts";
import { addScaled, times } from "../../signal/vectors.ts";
import { byFeature, featureGroups, populationOf } from "../personal/head.ts";
import { gramMatrix, inverseOf } from "../source/ridge.ts";
import type { ModelRunner } from "../training/runner.ts";

export interface Observation {
  /** Relative to the mean of its session. */
  readonly features: Float32Array;
  readonly session: number;
  /** Whether it is of the sessions that the head is for. Those share their own part of the weights. */
  readonly isPresent: boolean;
  /** The inverse of its target's noise. */
  readonly weight: number;
}

/** The share of a wearer's departure from the source that does not last from one session to the next. */
const SESSION_SHARE = 0.45;
/** The variance of that departure, over all features, against the noise in one of the wearer's labels. */
const DEPARTURE = 2;
/** The share of the prior that is spread evenly, since this wearer may use features that no source person did. */
const EVEN_SHARE = 0.75;
/** Standard deviations. An artefact must not teach more than a clear window does. */
const CLIP = 2.5;

export class HeadRegression {
  private constructor(
    private readonly observations: readonly Observation[],
    private readonly inputs: readonly Float32Array[],
    private readonly spread: Float32Array,
    private readonly precision: Float64Array,
  ) {}

  static async of({ backend, model }: ModelRunner, observations: readonly Observation[]): Promise<HeadRegression> {
    const groups = featureGroups(model.architecture);
    const variances = populationOf(model).personalRelevance.map(
      (relevance) => DEPARTURE * ((1 - EVEN_SHARE) * relevance + EVEN_SHARE / sum(groups)),
    );
    const spread = byFeature(variances.map(Math.sqrt), groups);
    const inputs = observations.map(({ features }) => {
      const input = new Float32Array(features.length);
      for (let i = 0; i < input.length; i++) input[i] = spread[i] * Math.max(-CLIP, Math.min(CLIP, features[i]));
      return input;
    });
    const covariance = await gramMatrix(backend, inputs);
    const count = observations.length;
    observations.forEach((a, i) => {
      observations.forEach((b, j) => {
        const sameSession = a.session === b.session;
        if (!sameSession && !(a.isPresent && b.isPresent)) covariance[i * count + j] *= 1 - SESSION_SHARE;
        // Each session has an intercept, so that only the contrasts within it teach.
        if (sameSession) covariance[i * count + j] += 1;
      });
      covariance[i * count + i] += 1 / a.weight;
    });
    return new HeadRegression(observations, inputs, spread, inverseOf(covariance, count));
  }

  /** The dual coefficients, a row for each observation, that explain `residuals`: targets less the prior's scores. */
  private coefficients(residuals: readonly Float32Array[]): Float32Array[] {
    const count = residuals.length;
    return residuals.map((residual, i) => {
      const row = new Float32Array(residual.length);
      for (let j = 0; j < count; j++) addScaled(row, this.precision[i * count + j], residuals[j]);
      return row;
    });
  }

  /** Each residual as predicted from all the others, in closed form. A window thus cannot confirm its own label. */
  leftOut(residuals: readonly Float32Array[]): Float32Array[] {
    return this.coefficients(residuals).map((row, i) =>
      addScaled(residuals[i].slice(), -1 / this.precision[i * residuals.length + i], row),
    );
  }

  /** What to add to each row of the prior head, for the present sessions. */
  weightChanges(residuals: readonly Float32Array[]): Float32Array[] {
    const coefficients = this.coefficients(residuals);
    return Array.from(residuals[0], (_, c) => {
      const change = new Float32Array(this.spread.length);
      for (const [i, { isPresent }] of this.observations.entries())
        addScaled(change, coefficients[i][c] * (isPresent ? 1 : 1 - SESSION_SHARE), this.inputs[i]);
      return times(change, this.spread);
    });
  }
}
