// AssemblyScript. The contract is Kernel.tridiagonalise in ../kernel.ts; offsets are in bytes.

function at(vector: usize, index: usize): f64 {
  return load<f64>(vector + index * 8);
}

/** Applies the pending update to a row, and adds `factor` times the row to `product`. */
function updateRow(
  row: usize,
  u: usize,
  w: usize,
  product: usize,
  j: usize,
  factor: f64,
  end: usize,
): void {
  const uj = f64x2.splat(at(u, j));
  const wj = f64x2.splat(at(w, j));
  const vj = f64x2.splat(factor);
  for (let k: usize = 0; k < end; k += 16) {
    const update = f64x2.add(f64x2.mul(uj, v128.load(w + k)), f64x2.mul(wj, v128.load(u + k)));
    const values = f64x2.sub(v128.load(row + k), update);
    v128.store(row + k, values);
    v128.store(product + k, f64x2.add(v128.load(product + k), f64x2.mul(values, vj)));
  }
}

export function tridiagonalise(size: usize, stride: usize): void {
  const step = stride * 8;
  const diagonal = size * step;
  const offDiagonal = diagonal + step;
  const u = offDiagonal + step;
  const w = u + step;
  const product = w + step;
  memory.fill(diagonal, 0, 5 * step);
  for (let i = size - 1; ; i--) {
    const v = i * step;
    updateRow(v, u, w, product, i, 0, (i + 1) * 8);
    store<f64>(diagonal + i * 8, at(v, i));
    store<f64>(v + i * 8, 0);
    if (i === 0) return;
    let squares: f64 = 0;
    for (let k: usize = 0; k < i; k++) squares += at(v, k) * at(v, k);
    const last = at(v, i - 1);
    const length = last < 0 ? -sqrt(squares) : sqrt(squares);
    const scale = squares > 1e-200 ? 1 / sqrt(squares + length * last) : 0;
    store<f64>(offDiagonal + i * 8, -length);
    store<f64>(v + (i - 1) * 8, last + length);
    for (let k: usize = 0; k < i; k++) store<f64>(v + k * 8, at(v, k) * scale);

    memory.fill(product, 0, step);
    for (let j: usize = 0; j < i; j++) updateRow(j * step, u, w, product, j, at(v, j), i * 8);
    let half: f64 = 0;
    for (let k: usize = 0; k < i; k++) half += 0.5 * at(v, k) * at(product, k);
    for (let k: usize = 0; k < i; k++) {
      store<f64>(u + k * 8, at(v, k));
      store<f64>(w + k * 8, at(product, k) - half * at(v, k));
    }
  }
}
