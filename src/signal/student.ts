// Student's t distribution, for intervals around means.

/** The chance that Student's |t| is under sqrt(freedom) tan(angle). Abramowitz and Stegun, 26.7.3 and 26.7.4. */
function chanceWithin(angle: number, freedom: number): number {
  const isOdd = freedom % 2 === 1;
  let series = 0;
  let term = isOdd ? Math.cos(angle) : 1;
  for (let power = Number(isOdd); power <= freedom - 2; power += 2) {
    series += term;
    term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2);
  }
  return isOdd ? (2 / Math.PI) * (angle + Math.sin(angle) * series) : Math.sin(angle) * series;
}

/** The |t| that is not passed with the chance `confidence`. `freedom` is a whole number. */
export function criticalT(freedom: number, confidence = 0.95): number {
  let angle = Math.PI / 4;
  for (let step = angle / 2; step > 1e-12; step /= 2) angle += chanceWithin(angle, freedom) < confidence ? step : -step;
  return Math.sqrt(freedom) * Math.tan(angle);
}
