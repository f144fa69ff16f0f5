// AssemblyScript. The contract is in ../multiply.ts; strides are in bytes.

export { tridiagonalise } from './tridiagonalise';

function tile(
  a: usize,
  b: usize,
  c: usize,
  inner: u32,
  aStride: usize,
  aStep: usize,
  bStride: usize,
  stride: usize,
): void {
  let s00 = f64x2.splat(0);
  let s01 = s00;
  let s10 = s00;
  let s11 = s00;
  let s20 = s00;
  let s21 = s00;
  let s30 = s00;
  let s31 = s00;
  for (; inner > 0; inner--, a += aStep, b += bStride) {
    const left = v128.load(b);
    const right = v128.load(b, 16);
    let factor = v128.load64_splat(a);
    s00 = f64x2.add(s00, f64x2.mul(factor, left));
    s01 = f64x2.add(s01, f64x2.mul(factor, right));
    factor = v128.load64_splat(a + aStride);
    s10 = f64x2.add(s10, f64x2.mul(factor, left));
    s11 = f64x2.add(s11, f64x2.mul(factor, right));
    factor = v128.load64_splat(a + 2 * aStride);
    s20 = f64x2.add(s20, f64x2.mul(factor, left));
    s21 = f64x2.add(s21, f64x2.mul(factor, right));
    factor = v128.load64_splat(a + 3 * aStride);
    s30 = f64x2.add(s30, f64x2.mul(factor, left));
    s31 = f64x2.add(s31, f64x2.mul(factor, right));
  }
  storeRow(c, s00, s01);
  storeRow(c + stride, s10, s11);
  storeRow(c + 2 * stride, s20, s21);
  storeRow(c + 3 * stride, s30, s31);
}

function storeRow(c: usize, left: v128, right: v128): void {
  v128.store(c, left);
  v128.store(c, right, 16);
}

function cell(a: usize, b: usize, inner: u32, aStep: usize, bStride: usize): f64 {
  let sum: f64 = 0;
  for (; inner > 0; inner--, a += aStep, b += bStride) sum += load<f64>(a) * load<f64>(b);
  return sum;
}

/**
 * Works in whole groups of four rows, for which a and c must have room. The rows of a are `aStride`
 * apart, and its columns `aStep`.
 */
export function multiply(
  a: usize,
  b: usize,
  c: usize,
  rows: u32,
  inner: u32,
  columns: u32,
  aStride: usize,
  aStep: usize,
  bStride: usize,
): void {
  const stride: usize = columns * 8;
  for (let i: u32 = 0; i < rows; i += 4, a += 4 * aStride, c += 4 * stride) {
    let j: usize = 0;
    for (; j + 32 <= stride; j += 32) tile(a, b + j, c + j, inner, aStride, aStep, bStride, stride);
    for (; j < stride; j += 8) {
      for (let r: usize = 0; r < 4; r++) {
        store<f64>(c + r * stride + j, cell(a + r * aStride, b + j, inner, aStep, bStride));
      }
    }
  }
}
