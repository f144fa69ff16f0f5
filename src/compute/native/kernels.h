// The kernels, written once for any vector width. addon.c includes this file once per instruction
// set, after defining NAME, TARGET, LANES, ROWS, VECTORS and the few operations used below.
// The contracts are in ../kernel.ts; ../assembly/ must give the same bits.

typedef int32_t NAME(ints) __attribute__((vector_size(LANES * 4), aligned(4), may_alias));
typedef uint16_t NAME(shorts) __attribute__((vector_size(LANES * 4)));
typedef float NAME(floats) __attribute__((vector_size(LANES * 4), aligned(4), may_alias));
typedef double NAME(doubles) __attribute__((vector_size(LANES * 4), aligned(8), may_alias));
#define ints NAME(ints)
#define shorts NAME(shorts)
#define floats NAME(floats)
#define doubles NAME(doubles)
#define UNROLLED _Pragma("GCC unroll 16")
#define EACH_CELL \
  UNROLLED for (int r = 0; r < ROWS; r++) UNROLLED for (int v = 0; v < VECTORS; v++)
// Word k of the tile's row r, in every lane, and of its vector v of columns.
#define ROW(r, k) ((ints){0} + a[(k) * PANEL_NODES + (r)])
#define COLUMNS(v, k) (*(const ints *)(b + offsets[v] + (k) * PANEL_NODES))

// Marks those pairs of a tile whose r may be above `floor`, by their 7-bit products.
TARGET static inline void NAME(screen)(const series *s, int row, int column, float floor,
                                       uint8_t *marks) {
  const int32_t *a = panel_words(s, row), *b = panel_words(s, column);
  const size_t words = s->sample_words, last = s->panel_words - 1;
  size_t offsets[VECTORS];
  UNROLLED for (int v = 0; v < VECTORS; v++) {
    offsets[v] = v * LANES / PANEL_NODES * s->panel_words * PANEL_NODES + v * LANES % PANEL_NODES;
  }
  ints sums[ROWS][VECTORS];
#ifdef ADD_BYTE_PRODUCTS
  EACH_CELL sums[r][v] = ROW(r, last - 2) + COLUMNS(v, last - 2);
  _Pragma("GCC unroll 2") for (size_t k = 0; k < words; k++) {
    EACH_CELL ADD_BYTE_PRODUCTS(sums[r][v], ROW(r, k), COLUMNS(v, k));
  }
#else
  // The 16-bit sums wrap around on the way, but a chunk's true sum fits.
  EACH_CELL sums[r][v] = (ints){0};
  for (size_t k = 0, chunk = words; k < words; chunk++) {
    shorts parts[ROWS][VECTORS];
    EACH_CELL parts[r][v] = (shorts)ROW(r, chunk) + (shorts)COLUMNS(v, chunk);
    const size_t end = k + CHUNK_WORDS < words ? k + CHUNK_WORDS : words;
    _Pragma("GCC unroll 4") for (; k < end; k++) {
      EACH_CELL ADD_BYTE_PAIRS(parts[r][v], ROW(r, k), COLUMNS(v, k));
    }
    EACH_CELL ADD_PRODUCTS(sums[r][v], parts[r][v], (ints){0} + 0x10001);
  }
#endif
  EACH_CELL {
    const floats scaled = __builtin_convertvector(sums[r][v], floats) * (floats)COLUMNS(v, last - 1);
    const floats most = MULTIPLY_ADD(scaled, (floats)ROW(r, last - 1), (floats)COLUMNS(v, last));
    const unsigned bits = ABOVE(most, floor - (floats)ROW(r, last));
    memcpy(marks + (r * BLOCK_NODES + v * LANES) / 8, &bits, LANES / 8);
  }
}

// The int16 dot products of a node with each listed one. Both arrays have three spare places.
TARGET static inline void NAME(list_dots)(const series *s, int node, int32_t *list, int count,
                                          int32_t *dots) {
  const size_t words = s->row_words;
  const int32_t *x = s->rows + node * words;
  list[count] = list[count + 1] = list[count + 2] = node;
  for (int n = 0; n < count; n += 4) {
    const int32_t *y[4];
    ints sums[4] = {{0}};
    UNROLLED for (int m = 0; m < 4; m++) y[m] = s->rows + list[n + m] * words;
    for (size_t k = 0; k < words; k += LANES) {
      const ints samples = *(const ints *)(x + k);
      UNROLLED for (int m = 0; m < 4; m++) ADD_PRODUCTS(sums[m], samples, *(const ints *)(y[m] + k));
    }
    const __m256i both = _mm256_hadd_epi32(_mm256_hadd_epi32(FOLD(sums[0]), FOLD(sums[1])),
                                           _mm256_hadd_epi32(FOLD(sums[2]), FOLD(sums[3])));
    _mm_storeu_si128((__m128i *)(dots + n), _mm_add_epi32(_mm256_castsi256_si128(both),
                                                          _mm256_extracti128_si256(both, 1)));
  }
}

TARGET static void NAME(dots)(const series *s, int node, int count) {
  NAME(list_dots)(s, node, s->scratch + LIST, count, s->scratch + LIST);
}

TARGET static int NAME(scan)(const series *s, const block *b) {
  const float floor = (float)(b->low / (32767.0 * 32767.0));
  uint64_t marks[STRIP_ROWS][BLOCK_NODES / 64] = {{0}};
  int32_t list[BLOCK_NODES + 8], dots[BLOCK_NODES + 8];
  int hit_count = 0;
  memset(s->scratch, 0, LIST * sizeof(int32_t));
  // A few rows at a time against all columns would read the columns from L2 for every tile.
  for (int first = b->row_start; first < b->row_end; first += STRIP_ROWS) {
    const int end = first + STRIP_ROWS < b->row_end ? first + STRIP_ROWS : b->row_end;
    for (int column = b->column_start; column < b->column_end; column += VECTORS * LANES) {
      for (int row = first; row < end && row < column + VECTORS * LANES; row += ROWS) {
        uint8_t *tile_marks = (uint8_t *)marks[row - first] + (column - b->column_start) / 8;
        NAME(screen)(s, row, column, floor, tile_marks);
      }
    }
    for (int row = first; row < end; row++) {
      const int count = list_marked(b, row, marks[row - first], list);
      NAME(list_dots)(s, row, list, count, dots);
      hit_count = tally(b, row, list, dots, count, s->scratch, hit_count);
    }
  }
  return hit_count;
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

// One tile of `bound_shares`. Its bounds hold the denominators until the first vector's turn.
TARGET static inline void NAME(share_tile)(const shares *s, size_t row, size_t set) {
  const size_t words = s->word_count, count = s->vector_count;
  const int32_t *a = s->rows + row * words;
  const floats zero = {0}, whole = zero + s->room * s->room, error = zero + s->error;
  float *bounds = s->bounds + row * GROUP_NODES + set;
  floats *largest = (floats *)(s->bounds + s->row_count * GROUP_NODES + set);
#define BOUND(r, v) ((floats *)(bounds + (r) * GROUP_NODES))[v]
  for (size_t vector = count; vector--;) {
    const int32_t *b = s->vectors + vector * words * GROUP_NODES + set;
    ints sums[ROWS][VECTORS];
    EACH_CELL sums[r][v] = (ints){0};
    for (size_t k = 0; k < words; k++, b += GROUP_NODES) {
      EACH_CELL ADD_PRODUCTS(sums[r][v], (ints){0} + a[r * words + k], ((const ints *)b)[v]);
    }
    if (vector > 0) {
      if (vector == count - 1) EACH_CELL BOUND(r, v) = whole;
      EACH_CELL {
        const floats dot = __builtin_convertvector(sums[r][v], floats);
        BOUND(r, v) -= dot * dot;
      }
      continue;
    }
    const floats inverse = 1 / whole;
    UNROLLED for (int v = 0; v < VECTORS; v++) {
      floats most = largest[v];
      UNROLLED for (int r = 0; r < ROWS; r++) {
        const ints dot = (ints)__builtin_convertvector(sums[r][v], floats);
        const floats reach = (floats)(dot & INT32_MAX) + error, square = reach * reach;
        const floats bound = count == 1 ? square * inverse : square / LARGER(BOUND(r, v), zero + 1);
        BOUND(r, v) = bound;
        most = LARGER(most, bound);
      }
      largest[v] = most;
    }
  }
#undef BOUND
}

TARGET static void NAME(bound_shares)(const shares *s) {
  memset(s->bounds + s->row_count * GROUP_NODES, 0, GROUP_NODES * sizeof(float));
  for (size_t set = 0; set < GROUP_NODES; set += VECTORS * LANES) {
    for (size_t row = 0; row < s->row_count; row += ROWS) NAME(share_tile)(s, row, set);
  }
}

// Applies the pending update to a row, and adds `factor` times the row to `product`.
TARGET static inline void NAME(update_row)(double *row, const double *u, const double *w,
                                           double *product, size_t j, double factor, size_t end) {
  const double uj = u[j], wj = w[j];
  for (size_t k = 0; k < end; k += LANES / 2) {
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

#undef ints
#undef doubles
#undef shorts
#undef floats
#undef ADD_BYTE_PAIRS
#undef ADD_BYTE_PRODUCTS
#undef NAME
#undef TARGET
#undef LANES
#undef ROWS
#undef VECTORS
#undef ADD_PRODUCTS
#undef FOLD
#undef MULTIPLY_ADD
#undef ABOVE
#undef LARGER
#undef WIDEN
