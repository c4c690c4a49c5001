export const SHAPE = { rate: 100, channels: 2, samples: 200, preset: "motor", keep: 0.5, coverage: 0 };

export const rhythmOf = (hz, phase = 0) =>
  [1, -0.5].map((gain) =>
    Float32Array.from(
      { length: SHAPE.samples },
      (_, t) => gain * Math.sin((2 * Math.PI * hz * t) / SHAPE.rate + phase),
    ),
  );
