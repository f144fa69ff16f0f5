/** The most censored volumes in a row that have a kept volume on both sides. */
export function longestGap(outliers: ArrayLike<number>): number {
  let [longest, lastKept] = [0, -1];
  for (let time = 0; time < outliers.length; time++) {
    if (outliers[time]) continue;
    if (lastKept >= 0) longest = Math.max(longest, time - lastKept - 1);
    lastKept = time;
  }
  return longest;
}
