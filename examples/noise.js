let state = 1;

function uniform() {
  state = (state * 48271) % 2147483647;
  return state / 2147483647;
}

/** Gaussian noise for the examples' simulated signals. It is the same in every run. */
export const noise = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
