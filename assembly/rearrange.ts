import { at, bytes } from "./simd";

export function rearrange(
  x: usize,
  sources: usize,
  y: usize,
  batch: i32,
  inSize: i32,
  outSize: i32,
  accumulate: bool,
): void {
  for (let b = 0; b < batch; b++) {
    for (let i = 0; i < outSize; i++) {
      const source = load<i32>(at(sources, i));
      const value: f32 = source > 0 ? load<f32>(at(x, b * inSize + source - 1)) : 0;
      const target = at(y, b * outSize + i);
      store<f32>(target, accumulate ? load<f32>(target) + value : value);
    }
  }
}

export function gather(x: usize, jobs: usize, y: usize, rows: i32, width: i32): void {
  for (let row = 0; row < rows; row++, jobs += 8)
    memory.copy(at(y, row * width), at(x, load<i32>(jobs)), bytes(load<i32>(jobs, 4)));
}
