// AssemblyScript. The contract is Scanner in ../kernel.ts; sizes are from ../panel-layout.ts.
// Globals belong to the instance, of which each thread has its own.
export { boundShares } from './shares';

const WORD_STEP: usize = 64;
const CHUNK_BYTES: usize = 48 * WORD_STEP;
const WEIGHT_SHIFT = 10;
const PART: usize = 768 * 4;
const ROW_TOTALS: usize = 0;
const COLUMN_TOTALS: usize = 2 * PART;
const LIST: usize = 4 * PART;
const DOTS: usize = 5 * PART + 64;
/** A tile's eight vectors of sums. */
const SUMS: usize = 7 * PART;
/** A bit for each column, for four rows. */
const MARKS: usize = SUMS + 128;
const MARK_ROW: usize = 768 / 8;
const HITS: usize = 8 * PART;

let panels: usize = 0;
let rows: usize = 0;
let scratch: usize = 0;
let sampleBytes: usize = 0;
let panelBytes: usize = 0;
let rowBytes: usize = 0;

export function attach(
  panelsAt: usize,
  rowsAt: usize,
  scratchAt: usize,
  sampleWords: usize,
  panelWords: usize,
  rowWords: usize,
): void {
  panels = panelsAt;
  rows = rowsAt;
  scratch = scratchAt;
  sampleBytes = sampleWords * WORD_STEP;
  panelBytes = panelWords * WORD_STEP;
  rowBytes = rowWords * 4;
}

function addProducts(sums: v128, a: v128, b: v128): v128 {
  return i16x8.add(sums, i16x8.relaxed_dot_i8x16_i7x16_s(a, b));
}

function addWidened(at: usize, sums: v128): void {
  v128.store(at, i32x4.add(v128.load(at), i32x4.dot_i16x8_s(sums, i16x8.splat(1))));
}

/** Adds one chunk's products of 4 nodes with 8. The sums wrap on the way, but their end fits. */
function addChunk(a: usize, b: usize, bytes: usize, toCorrection: usize): void {
  let left = v128.load(b + toCorrection);
  let right = v128.load(b + toCorrection, 16);
  let s00 = i16x8.add(v128.load32_splat(a + toCorrection), left);
  let s01 = i16x8.add(v128.load32_splat(a + toCorrection), right);
  let s10 = i16x8.add(v128.load32_splat(a + toCorrection, 4), left);
  let s11 = i16x8.add(v128.load32_splat(a + toCorrection, 4), right);
  let s20 = i16x8.add(v128.load32_splat(a + toCorrection, 8), left);
  let s21 = i16x8.add(v128.load32_splat(a + toCorrection, 8), right);
  let s30 = i16x8.add(v128.load32_splat(a + toCorrection, 12), left);
  let s31 = i16x8.add(v128.load32_splat(a + toCorrection, 12), right);
  const end = a + bytes;
  do {
    left = v128.load(b);
    right = v128.load(b, 16);
    let word = v128.load32_splat(a);
    s00 = addProducts(s00, word, left);
    s01 = addProducts(s01, word, right);
    word = v128.load32_splat(a, 4);
    s10 = addProducts(s10, word, left);
    s11 = addProducts(s11, word, right);
    word = v128.load32_splat(a, 8);
    s20 = addProducts(s20, word, left);
    s21 = addProducts(s21, word, right);
    word = v128.load32_splat(a, 12);
    s30 = addProducts(s30, word, left);
    s31 = addProducts(s31, word, right);
    a += WORD_STEP;
    b += WORD_STEP;
  } while (a < end);
  const sums = scratch + SUMS;
  addWidened(sums, s00);
  addWidened(sums + 16, s01);
  addWidened(sums + 32, s10);
  addWidened(sums + 48, s11);
  addWidened(sums + 64, s20);
  addWidened(sums + 80, s21);
  addWidened(sums + 96, s30);
  addWidened(sums + 112, s31);
}

/** The products above which the r of four columns with a panel's rows may be above the floor. */
function leastProducts(columnsEnd: usize, rowScale: v128, rowFloor: v128): v128 {
  const room = f32x4.sub(rowFloor, v128.load(columnsEnd - 2 * WORD_STEP));
  const scales = f32x4.mul(v128.load(columnsEnd - 3 * WORD_STEP), rowScale);
  return i32x4.trunc_sat_f32x4_s(f32x4.sub(f32x4.mul(room, scales), f32x4.splat(1)));
}

/** Which of four columns may pass; it also clears their sums for the next tile. */
function passing(sums: usize, least: v128): i32 {
  const bits = i32x4.bitmask(i32x4.gt_s(v128.load(sums), least));
  v128.store(sums, i32x4.splat(0));
  return bits;
}

/** Marks those pairs of a tile whose r may be above `floor`. */
function screen(row: i32, column: i32, floor: f32, marks: usize): void {
  const panel = panels + panelBytes * (row >> 4);
  const a = panel + (row & 15) * 4;
  const b = panels + panelBytes * (column >> 4) + (column & 15) * 4;
  let correction = sampleBytes;
  for (let at: usize = 0; at < sampleBytes; at += CHUNK_BYTES, correction += WORD_STEP) {
    addChunk(a + at, b + at, min(CHUNK_BYTES, sampleBytes - at), correction - at);
  }
  const rowScale = v128.load32_splat(panel + panelBytes - 3 * WORD_STEP);
  const rowFloor = f32x4.splat(floor - load<f32>(panel + panelBytes - WORD_STEP));
  const left = leastProducts(b + panelBytes, rowScale, rowFloor);
  const right = leastProducts(b + panelBytes + 16, rowScale, rowFloor);
  for (let r: usize = 0; r < 4; r++) {
    const sums = scratch + SUMS + r * 32;
    store<u8>(marks + r * MARK_ROW, passing(sums, left) | (passing(sums + 16, right) << 4));
  }
}

function addDot(sums: v128, samples: v128, at: usize): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(samples, v128.load(at)));
}

function addNeighbours(a: v128, b: v128): v128 {
  return i32x4.add(v128.shuffle<i32>(a, b, 0, 2, 4, 6), v128.shuffle<i32>(a, b, 1, 3, 5, 7));
}

function listDots(node: i32, count: i32, output: usize): void {
  const list = scratch + LIST;
  const length = rowBytes;
  const x = rows + length * node;
  v128.store(list + count * 4, i32x4.splat(node));
  for (let n = 0; n < count * 4; n += 16) {
    const y0 = rows + length * load<i32>(list + n);
    const y1 = rows + length * load<i32>(list + n, 4);
    const y2 = rows + length * load<i32>(list + n, 8);
    const y3 = rows + length * load<i32>(list + n, 12);
    let s0 = i32x4.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let k: usize = 0; k < length; k += 16) {
      const samples = v128.load(x + k);
      s0 = addDot(s0, samples, y0 + k);
      s1 = addDot(s1, samples, y1 + k);
      s2 = addDot(s2, samples, y2 + k);
      s3 = addDot(s3, samples, y3 + k);
    }
    v128.store(output + n, addNeighbours(addNeighbours(s0, s1), addNeighbours(s2, s3)));
  }
}

export function dots(node: i32, count: i32): void {
  listDots(node, count, scratch + LIST);
}

/** Lists the marked columns of a row that lie in the block and above the diagonal. */
function listMarked(row: i32, columnStart: i32, columnEnd: i32, marks: usize): i32 {
  let count = 0;
  for (let first = columnStart; first < columnEnd; first += 64, marks += 8) {
    for (let bits = load<u64>(marks); bits; bits &= bits - 1) {
      const column = first + i32(ctz(bits));
      store<i32>(scratch + LIST + count * 4, column);
      count += i32(column > row) & i32(column < columnEnd);
    }
  }
  return count;
}

function addTo(at: usize, value: i32): void {
  store<i32>(at, load<i32>(at) + value);
}

export function scan(
  rowStart: i32,
  rowEnd: i32,
  columnStart: i32,
  columnEnd: i32,
  low: i32,
  high: i32,
): i32 {
  const floor = f32(f64(low) / (32767.0 * 32767.0));
  let hit = scratch + HITS;
  memory.fill(scratch, 0, LIST);
  for (let row = rowStart; row < rowEnd; row++) {
    if ((row & 3) === 0) {
      for (let column = max(columnStart, row & ~7); column < columnEnd; column += 8) {
        screen(row, column, floor, scratch + MARKS + ((column - columnStart) >> 3));
      }
    }
    const count = listMarked(
      row,
      columnStart,
      columnEnd,
      scratch + MARKS + usize(row & 3) * MARK_ROW,
    );
    listDots(row, count, scratch + DOTS);
    const i = row - rowStart;
    let rowCount = 0;
    let rowSum = 0;
    for (let n = 0; n < count; n++) {
      const j = load<i32>(scratch + LIST + n * 4) - columnStart;
      const dot = load<i32>(scratch + DOTS + n * 4);
      const sure = i32(dot > high);
      const weight = (dot >> WEIGHT_SHIFT) & -sure;
      rowCount += sure;
      rowSum += weight;
      addTo(scratch + COLUMN_TOTALS + j * 8, sure);
      addTo(scratch + COLUMN_TOTALS + j * 8 + 4, weight);
      store<i32>(hit, (i << 16) | j);
      store<i32>(hit, dot, 4);
      hit += 8 * (i32(dot > low) - sure);
    }
    store<i32>(scratch + ROW_TOTALS + i * 8, rowCount);
    store<i32>(scratch + ROW_TOTALS + i * 8, rowSum, 4);
  }
  return i32((hit - scratch - HITS) >> 3);
}
