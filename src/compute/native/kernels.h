// The kernels, written once for any vector width. addon.c includes this file once per instruction
// set, after defining NAME, TARGET, LANES, ROWS, VECTORS and the few operations used below.
// The contracts are in ../kernel.ts; ../assembly/ must give the same bits.

typedef int32_t NAME(ints) __attribute__((vector_size(LANES * 4), aligned(4), may_alias));
typedef double NAME(doubles) __attribute__((vector_size(LANES * 4), aligned(8), may_alias));
#define ints NAME(ints)
#define doubles NAME(doubles)
#define COLUMNS (VECTORS * LANES)
#define UNROLLED _Pragma("GCC unroll 16")

// Dot products of ROWS nodes with COLUMNS nodes. Returns whether any is above `low`.
TARGET static inline int NAME(tile)(const scan_job *job, int row, int column,
                                    ints dots[ROWS][VECTORS]) {
  const int32_t *a = node_words(job, row);
  const int32_t *b[VECTORS];
  ints sums[ROWS][VECTORS];
  UNROLLED for (int v = 0; v < VECTORS; v++) {
    b[v] = node_words(job, column + v * LANES);
    UNROLLED for (int r = 0; r < ROWS; r++) sums[r][v] = (ints){0};
  }
  const size_t end = (size_t)job->words_per_node * PANEL_NODES;
  for (size_t k = 0; k < end; k += PANEL_NODES) {
    ints columns[VECTORS];
    UNROLLED for (int v = 0; v < VECTORS; v++) columns[v] = *(const ints *)(b[v] + k);
    UNROLLED for (int r = 0; r < ROWS; r++) {
      const ints pair = (ints){0} + a[k + r];
      UNROLLED for (int v = 0; v < VECTORS; v++) ADD_PRODUCTS(sums[r][v], pair, columns[v]);
    }
  }
  ints largest = sums[0][0];
  UNROLLED for (int r = 0; r < ROWS; r++) {
    UNROLLED for (int v = 0; v < VECTORS; v++) {
      dots[r][v] = sums[r][v];
      largest = MAXIMUM(largest, sums[r][v]);
    }
  }
  return ABOVE(largest, (ints){0} + job->low) != 0;
}

TARGET static int NAME(scan)(const scan_job *job) {
  int32_t *const row_counts = job->scratch, *const row_sums = row_counts + BLOCK_NODES;
  int32_t *const column_counts = row_sums + BLOCK_NODES;
  int32_t *const column_sums = column_counts + BLOCK_NODES;
  int32_t *const hits = column_sums + BLOCK_NODES;
  const ints low = (ints){0} + job->low, high = (ints){0} + job->high;
  int32_t *next_hit = hits;
  memset(job->scratch, 0, 4 * BLOCK_NODES * sizeof(int32_t));

  for (int row = job->row_start; row < job->row_end; row += ROWS) {
    const int i = row - job->row_start;
    ints counts[ROWS] = {{0}}, sums[ROWS] = {{0}};
    for (int column = job->column_start; column < job->column_end; column += COLUMNS) {
      if (job->upper_only && column + COLUMNS <= row) continue;
      ints dots[ROWS][VECTORS];
      if (!NAME(tile)(job, row, column, dots)) continue;
      if (row + ROWS > job->row_end || column + COLUMNS > job->column_end ||
          (job->upper_only && column < row + ROWS)) {
        blank_outside(job, row, column, ROWS, COLUMNS, (int32_t *)dots);
      }
      UNROLLED for (int v = 0; v < VECTORS; v++) {
        const int j = column - job->column_start + v * LANES;
        ints count = *(ints *)(column_counts + j), sum = *(ints *)(column_sums + j);
        UNROLLED for (int r = 0; r < ROWS; r++) {
          const ints dot = dots[r][v], sure = dot > high, weight = (dot >> WEIGHT_SHIFT) & sure;
          counts[r] -= sure, count -= sure;
          sums[r] += weight, sum += weight;
          unsigned unsure = ABOVE(dot, low) & ~ABOVE(dot, high);
          for (; __builtin_expect(unsure != 0, 0); unsure &= unsure - 1) {
            const int lane = __builtin_ctz(unsure);
            *next_hit++ = (i + r) << 16 | (j + lane);
            *next_hit++ = ((const int32_t *)&dots[r][v])[lane];
          }
        }
        *(ints *)(column_counts + j) = count, *(ints *)(column_sums + j) = sum;
      }
    }
    for (int r = 0; r < ROWS; r++) {
      for (int lane = 0; lane < LANES; lane++) {
        row_counts[i + r] += counts[r][lane], row_sums[i + r] += sums[r][lane];
      }
    }
  }
  return (int)((next_hit - hits) / 2);
}

TARGET static double NAME(centred_product)(const float *x, double x_mean, const float *y,
                                           double y_mean, size_t length) {
  enum { WIDTH = LANES / 2, PARTS = 8 / WIDTH };
  doubles parts[PARTS] = {{0}};
  size_t t = 0;
  for (; t + 8 <= length; t += 8) {
    UNROLLED for (int p = 0; p < PARTS; p++) {
      parts[p] += (WIDEN(x + t + p * WIDTH) - x_mean) * (WIDEN(y + t + p * WIDTH) - y_mean);
    }
  }
  double s[8];
  memcpy(s, parts, sizeof s);
  double sum = s[0] + s[1] + (s[2] + s[3]) + (s[4] + s[5] + (s[6] + s[7]));
  for (; t < length; t++) sum += (x[t] - x_mean) * (y[t] - y_mean);
  return sum;
}

TARGET static inline __attribute__((always_inline)) void NAME(product_tile)(
    const double *a, const double *b, double *c, size_t inner, size_t columns, int rows,
    int vectors) {
  doubles sums[4][4] = {{{0}}};
  for (size_t k = 0; k < inner; k++) {
    UNROLLED for (int r = 0; r < rows; r++) {
      UNROLLED for (int v = 0; v < vectors; v++) {
        sums[r][v] += a[r * inner + k] * ((const doubles *)(b + k * columns))[v];
      }
    }
  }
  UNROLLED for (int r = 0; r < rows; r++) {
    UNROLLED for (int v = 0; v < vectors; v++) ((doubles *)(c + r * columns))[v] = sums[r][v];
  }
}

TARGET static inline __attribute__((always_inline)) void NAME(product_strip)(
    const double *a, const double *b, double *c, size_t rows, size_t inner, size_t columns,
    int vectors) {
  size_t i = 0;
  for (; i + 4 <= rows; i += 4) {
    NAME(product_tile)(a + i * inner, b, c + i * columns, inner, columns, 4, vectors);
  }
  for (; i < rows; i++) {
    NAME(product_tile)(a + i * inner, b, c + i * columns, inner, columns, 1, vectors);
  }
}

TARGET static void NAME(multiply)(const double *a, const double *b, double *c, size_t rows,
                                  size_t inner, size_t columns) {
  enum { WIDTH = LANES / 2, STRIP = LANES / 4 };
  size_t j = 0;
  for (; j + STRIP * WIDTH <= columns; j += STRIP * WIDTH) {
    NAME(product_strip)(a, b + j, c + j, rows, inner, columns, STRIP);
  }
  for (; j + WIDTH <= columns; j += WIDTH) {
    NAME(product_strip)(a, b + j, c + j, rows, inner, columns, 1);
  }
  for (; j < columns; j++) {
    for (size_t i = 0; i < rows; i++) {
      double sum = 0;
      for (size_t k = 0; k < inner; k++) sum += a[i * inner + k] * b[k * columns + j];
      c[i * columns + j] = sum;
    }
  }
}

#undef ints
#undef doubles
#undef COLUMNS
#undef NAME
#undef TARGET
#undef LANES
#undef ROWS
#undef VECTORS
#undef ADD_PRODUCTS
#undef MAXIMUM
#undef ABOVE
#undef WIDEN
