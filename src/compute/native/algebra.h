// Matrix products and reductions in float64. The contracts are in ../kernel.ts.

INLINED void NAME(product_tile)(const product *p, size_t i, size_t j, int rows, int vectors) {
  const double *a = p->a + i * p->a_row_step, *b = p->b + j;
  doubles sums[8][4] = {{{0}}};
  for (size_t k = 0; k < p->inner; k++, a += p->a_inner_step, b += p->b_stride) {
    UNROLLED for (int r = 0; r < rows; r++) {
      UNROLLED for (int v = 0; v < vectors; v++) {
        const doubles factor = SPREAD(a[r * p->a_row_step]), values = ((const doubles *)b)[v];
        if (p->exact) sums[r][v] = FUSED(factor, values, sums[r][v]);
        else sums[r][v] += factor * values;
      }
    }
  }
  UNROLLED for (int r = 0; r < rows; r++) {
    doubles *c = (doubles *)(p->c + (i + r) * p->c_stride + j);
    UNROLLED for (int v = 0; v < vectors; v++) {
      if (p->adding) c[v] += sums[r][v];
      else c[v] = sums[r][v];
    }
  }
}

INLINED void NAME(product_strip)(const product *p, size_t j, int rows, int vectors) {
  size_t i = 0;
  for (; i + rows <= p->rows; i += rows) NAME(product_tile)(p, i, j, rows, vectors);
  for (; rows > 4 && i + 4 <= p->rows; i += 4) NAME(product_tile)(p, i, j, 4, vectors);
  for (; i < p->rows; i++) NAME(product_tile)(p, i, j, 1, vectors);
}

INLINED void NAME(whole_product)(const product p) {
  enum { STRIP = LANES / 4 };
  size_t j = 0;
  for (; j + STRIP * WIDTH <= p.columns; j += STRIP * WIDTH) NAME(product_strip)(&p, j, 4, STRIP);
  for (; j + WIDTH <= p.columns; j += WIDTH) NAME(product_strip)(&p, j, 8, 1);
  for (; j < p.columns; j++) {
    for (size_t i = 0; i < p.rows; i++) {
      double sum = 0, *c = p.c + i * p.c_stride + j;
      for (size_t k = 0; k < p.inner; k++) {
        sum += p.a[i * p.a_row_step + k * p.a_inner_step] * p.b[k * p.b_stride + j];
      }
      *c = p.adding ? *c + sum : sum;
    }
  }
}

// Two copies, so that neither decides in its inner loop.
INLINED void NAME(any_product)(product p, int exact) {
  if (exact) p.exact = 1, NAME(whole_product)(p);
  else p.exact = 0, NAME(whole_product)(p);
}

TARGET static void NAME(multiply)(const double *a, const double *b, double *c, size_t rows,
                                  size_t inner, size_t columns, int exact) {
  NAME(any_product)((product){a, b, c, rows, inner, columns, inner, 1, columns, columns, 0}, exact);
}

TARGET static void NAME(add_cross_products)(const double *a, const double *b, double *c,
                                            size_t rows, size_t inner, size_t columns,
                                            size_t stride, size_t c_stride, int exact) {
  NAME(any_product)((product){a, b, c, rows, inner, columns, 1, stride, stride, c_stride, 1}, exact);
}

// Applies the pending update to a row, and adds `factor` times the row to `product`.
TARGET static inline void NAME(update_row)(double *row, const double *u, const double *w,
                                           double *product, size_t j, double factor, size_t end) {
  const double uj = u[j], wj = w[j];
  for (size_t k = 0; k < end; k += WIDTH) {
    const doubles update = uj * *(const doubles *)(w + k) + wj * *(const doubles *)(u + k);
    const doubles values = *(doubles *)(row + k) -= update;
    *(doubles *)(product + k) += values * factor;
  }
}

TARGET static void NAME(tridiagonalise)(double *space, size_t size, size_t stride) {
  double *diagonal = space + size * stride, *off_diagonal = diagonal + stride;
  double *u = off_diagonal + stride, *w = u + stride, *product = w + stride;
  memset(diagonal, 0, 5 * stride * sizeof(double));
  for (size_t i = size - 1;; i--) {
    double *v = space + i * stride, squares = 0, half = 0;
    NAME(update_row)(v, u, w, product, i, 0, i + 1);
    diagonal[i] = v[i], v[i] = 0;
    if (i == 0) return;
    for (size_t k = 0; k < i; k++) squares += v[k] * v[k];
    const double last = v[i - 1], length = last < 0 ? -root(squares) : root(squares);
    const double scale = squares > 1e-200 ? 1 / root(squares + length * last) : 0;
    off_diagonal[i] = -length, v[i - 1] = last + length;
    for (size_t k = 0; k < i; k++) v[k] *= scale;

    memset(product, 0, stride * sizeof(double));
    for (size_t j = 0; j < i; j++) NAME(update_row)(space + j * stride, u, w, product, j, v[j], i);
    for (size_t k = 0; k < i; k++) half += 0.5 * v[k] * product[k];
    for (size_t k = 0; k < i; k++) u[k] = v[k], w[k] = product[k] - half * v[k];
  }
}
