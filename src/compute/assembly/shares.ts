// AssemblyScript, linked into scan.ts. The contract is ShareBounder in ../kernel.ts.
/** A word for each of a group's 48 sets. */
const LINE: usize = 48 * 4;

function addDot(sums: v128, a: v128, b: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(a, b));
}

/** Until the first vector's turn, `at` holds the denominator. */
function spend(at: usize, sums: v128): void {
  const dot = f32x4.convert_i32x4_s(sums);
  v128.store(at, f32x4.sub(v128.load(at), f32x4.mul(dot, dot)));
}

/** `inverse` is that of the denominator if it is the same for all, or else 0. */
function bound(at: usize, sums: v128, largest: usize, error: f32, inverse: f32): void {
  const reach = f32x4.add(f32x4.abs(f32x4.convert_i32x4_s(sums)), f32x4.splat(error));
  const square = f32x4.mul(reach, reach);
  const share =
    inverse > 0
      ? f32x4.mul(square, f32x4.splat(inverse))
      : f32x4.div(square, f32x4.pmax(v128.load(at), f32x4.splat(1)));
  v128.store(at, share);
  v128.store(largest, f32x4.pmax(v128.load(largest), share));
}

/** The dot products of 4 rows with one vector of 8 sets. `largest` is 0 but for the first vector. */
function tile(
  a: usize,
  b: usize,
  rowBytes: usize,
  at: usize,
  largest: usize,
  error: f32,
  inverse: f32,
): void {
  let s00 = i32x4.splat(0);
  let s01 = s00;
  let s10 = s00;
  let s11 = s00;
  let s20 = s00;
  let s21 = s00;
  let s30 = s00;
  let s31 = s00;
  const end = a + rowBytes;
  do {
    const left = v128.load(b);
    const right = v128.load(b, 16);
    let word = v128.load32_splat(a);
    s00 = addDot(s00, word, left);
    s01 = addDot(s01, word, right);
    word = v128.load32_splat(a + rowBytes);
    s10 = addDot(s10, word, left);
    s11 = addDot(s11, word, right);
    word = v128.load32_splat(a + 2 * rowBytes);
    s20 = addDot(s20, word, left);
    s21 = addDot(s21, word, right);
    word = v128.load32_splat(a + 3 * rowBytes);
    s30 = addDot(s30, word, left);
    s31 = addDot(s31, word, right);
    a += 4;
    b += LINE;
  } while (a < end);
  if (largest) {
    bound(at, s00, largest, error, inverse);
    bound(at + 16, s01, largest + 16, error, inverse);
    bound(at + LINE, s10, largest, error, inverse);
    bound(at + LINE + 16, s11, largest + 16, error, inverse);
    bound(at + 2 * LINE, s20, largest, error, inverse);
    bound(at + 2 * LINE + 16, s21, largest + 16, error, inverse);
    bound(at + 3 * LINE, s30, largest, error, inverse);
    bound(at + 3 * LINE + 16, s31, largest + 16, error, inverse);
  } else {
    spend(at, s00);
    spend(at + 16, s01);
    spend(at + LINE, s10);
    spend(at + LINE + 16, s11);
    spend(at + 2 * LINE, s20);
    spend(at + 2 * LINE + 16, s21);
    spend(at + 3 * LINE, s30);
    spend(at + 3 * LINE + 16, s31);
  }
}

export function boundShares(
  vectorsAt: usize,
  rowsAt: usize,
  boundsAt: usize,
  vectorCount: usize,
  wordCount: usize,
  rowCount: usize,
  error: i32,
  room: i32,
): void {
  const whole = f32(room) * f32(room);
  const inverse: f32 = vectorCount === 1 ? 1 / whole : 0;
  const bounds = boundsAt * 4;
  const largest = bounds + rowCount * LINE;
  const rowBytes = wordCount * 4;
  if (vectorCount > 1) {
    for (let at = bounds; at < largest; at += 16) v128.store(at, f32x4.splat(whole));
  }
  for (let set: usize = 0; set < LINE; set += 16) v128.store(largest + set, f32x4.splat(0));
  for (let vector = vectorCount; vector--;) {
    const b = vectorsAt * 4 + vector * wordCount * LINE;
    for (let row: usize = 0; row < rowCount; row += 4) {
      const a = rowsAt * 4 + row * rowBytes;
      for (let set: usize = 0; set < LINE; set += 32) {
        const at = bounds + row * LINE + set;
        tile(a, b + set, rowBytes, at, vector ? 0 : largest + set, f32(error), inverse);
      }
    }
  }
}
