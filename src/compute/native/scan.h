// The scan of pairs. The contract is Scanner in ../kernel.ts.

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
