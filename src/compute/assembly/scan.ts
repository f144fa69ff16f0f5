// AssemblyScript. The contract is Kernel.scan in ../kernel.ts; sizes are from ../panel-layout.ts.
const STEP_BYTES: usize = 64;
const TOTALS_BYTES: usize = 768 * 4;
const WEIGHT_SHIFT = 10;

/** Dot products of 4 nodes with 8, stored as 8 vectors. Returns whether any is above `low`. */
function tile(a: usize, b: usize, panelBytes: usize, dots: usize, low: i32): bool {
  let s00 = i32x4.splat(0);
  let s01 = s00;
  let s10 = s00;
  let s11 = s00;
  let s20 = s00;
  let s21 = s00;
  let s30 = s00;
  let s31 = s00;
  const end = a + panelBytes;
  do {
    const left = v128.load(b);
    const right = v128.load(b, 16);
    let pair = v128.load32_splat(a);
    s00 = i32x4.add(s00, i32x4.dot_i16x8_s(pair, left));
    s01 = i32x4.add(s01, i32x4.dot_i16x8_s(pair, right));
    pair = v128.load32_splat(a, 4);
    s10 = i32x4.add(s10, i32x4.dot_i16x8_s(pair, left));
    s11 = i32x4.add(s11, i32x4.dot_i16x8_s(pair, right));
    pair = v128.load32_splat(a, 8);
    s20 = i32x4.add(s20, i32x4.dot_i16x8_s(pair, left));
    s21 = i32x4.add(s21, i32x4.dot_i16x8_s(pair, right));
    pair = v128.load32_splat(a, 12);
    s30 = i32x4.add(s30, i32x4.dot_i16x8_s(pair, left));
    s31 = i32x4.add(s31, i32x4.dot_i16x8_s(pair, right));
    a += STEP_BYTES;
    b += STEP_BYTES;
  } while (a < end);
  v128.store(dots, s00);
  v128.store(dots, s01, 16);
  v128.store(dots, s10, 32);
  v128.store(dots, s11, 48);
  v128.store(dots, s20, 64);
  v128.store(dots, s21, 80);
  v128.store(dots, s30, 96);
  v128.store(dots, s31, 112);
  const top = i32x4.max_s(i32x4.max_s(s00, s01), i32x4.max_s(s10, s11));
  const bottom = i32x4.max_s(i32x4.max_s(s20, s21), i32x4.max_s(s30, s31));
  return v128.any_true(i32x4.gt_s(i32x4.max_s(top, bottom), i32x4.splat(low)));
}

function addTo(address: usize, values: v128): void {
  v128.store(address, i32x4.add(v128.load(address), values));
}

/** Adds a tile to the totals and lists its unsure pairs from `hit` on. Returns the next `hit`. */
function tally(
  work: usize,
  scratch: usize,
  hit: usize,
  i: i32,
  j: i32,
  low: i32,
  high: i32,
): usize {
  const lows = i32x4.splat(low);
  const highs = i32x4.splat(high);
  for (let half = 0; half < 2; half++) {
    let count = i32x4.splat(0);
    let sum = count;
    for (let r = 0; r < 4; r++) {
      const at = work + r * 32 + half * 16;
      const dot = v128.load(at);
      const sure = i32x4.gt_s(dot, highs);
      const weight = v128.and(i32x4.shr_s(dot, WEIGHT_SHIFT), sure);
      count = i32x4.sub(count, sure);
      sum = i32x4.add(sum, weight);
      addTo(work + 128 + r * 16, sure);
      addTo(work + 192 + r * 16, weight);
      let unsure = i32x4.bitmask(v128.andnot(i32x4.gt_s(dot, lows), sure));
      for (; unsure; unsure &= unsure - 1) {
        const lane = ctz(unsure);
        store<i32>(hit, ((i + r) << 16) | (j + half * 4 + lane));
        store<i32>(hit, load<i32>(at + lane * 4), 4);
        hit += 8;
      }
    }
    addTo(scratch + 2 * TOTALS_BYTES + j * 4 + half * 16, count);
    addTo(scratch + 3 * TOTALS_BYTES + j * 4 + half * 16, sum);
  }
  return hit;
}

function laneSum(at: usize): i32 {
  return load<i32>(at) + load<i32>(at, 4) + load<i32>(at, 8) + load<i32>(at, 12);
}

/** `work` is 256 bytes of this thread's own: a tile, then its rows' counts and sums by lane. */
export function scan(
  panels: usize,
  scratch: usize,
  work: usize,
  wordsPerNode: i32,
  rowStart: i32,
  rowEnd: i32,
  columnStart: i32,
  columnEnd: i32,
  low: i32,
  high: i32,
  upperOnly: bool,
): i32 {
  const panelBytes = STEP_BYTES * wordsPerNode;
  const hits = scratch + 4 * TOTALS_BYTES;
  let hit = hits;
  memory.fill(scratch, 0, 4 * TOTALS_BYTES);
  for (let row = rowStart; row < rowEnd; row += 4) {
    const a = panels + panelBytes * (row >> 4) + (row & 15) * 4;
    const i = row - rowStart;
    memory.fill(work + 128, 0, 128);
    for (let column = columnStart; column < columnEnd; column += 8) {
      if (upperOnly && column + 8 <= row) continue;
      const b = panels + panelBytes * (column >> 4) + (column & 15) * 4;
      if (!tile(a, b, panelBytes, work, low)) continue;
      if (row + 4 > rowEnd || column + 8 > columnEnd || (upperOnly && column < row + 4)) {
        for (let cell = 0; cell < 32; cell++) {
          const first = row + (cell >> 3);
          const second = column + (cell & 7);
          if (first >= rowEnd || second >= columnEnd || (upperOnly && second <= first)) {
            store<i32>(work + cell * 4, i32.MIN_VALUE);
          }
        }
      }
      hit = tally(work, scratch, hit, i, column - columnStart, low, high);
    }
    for (let r = 0; r < 4; r++) {
      store<i32>(scratch + (i + r) * 4, -laneSum(work + 128 + r * 16));
      store<i32>(scratch + TOTALS_BYTES + (i + r) * 4, laneSum(work + 192 + r * 16));
    }
  }
  return i32((hit - hits) >> 3);
}
