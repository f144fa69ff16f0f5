const WINDOW = 9;
const HALF = 4;

/**
 * Makes a function that gives the median of the nine samples around each one, and their median
 * absolute deviation. At the ends the window slides inward. Needs nine finite samples or more.
 */
export function createRunningMedian(): (
  series: Float64Array,
  medians: Float64Array,
  deviations: Float64Array,
) => void {
  const sorted = new Float64Array(WINDOW);
  return (series, medians, deviations) => {
    for (let t = 0; t < WINDOW; t++) {
      let at = t;
      for (; at > 0 && sorted[at - 1] > series[t]; at--) sorted[at] = sorted[at - 1];
      sorted[at] = series[t];
    }
    const last = series.length - HALF - 1;
    for (let t = HALF; t <= last; t++) {
      if (t > HALF) replace(sorted, series[t - HALF - 1], series[t + HALF]);
      const median = sorted[HALF];
      // The five samples nearest the median are adjacent in order: find where they start.
      const first =
        +(median - sorted[0] > sorted[5] - median) +
        +(median - sorted[1] > sorted[6] - median) +
        +(median - sorted[2] > sorted[7] - median) +
        +(median - sorted[3] > sorted[8] - median);
      medians[t] = median;
      deviations[t] = Math.max(median - sorted[first], sorted[first + HALF] - median);
    }
    for (let t = 0; t < HALF; t++) {
      medians[t] = medians[HALF];
      deviations[t] = deviations[HALF];
      medians[last + 1 + t] = medians[last];
      deviations[last + 1 + t] = deviations[last];
    }
  };
}

/** Comparisons go into the indices, because noise makes branches on them unpredictable. */
function replace(sorted: Float64Array, leaving: number, entering: number): void {
  let place = 0;
  for (let at = 0; at < WINDOW - 1; at++) {
    const value = sorted[at + +(sorted[at] >= leaving)];
    sorted[at] = value;
    place += +(value < entering);
  }
  for (let at = WINDOW - 1; at > 0; at--) sorted[at] = sorted[at - +(at > place)];
  sorted[place] = entering;
}
