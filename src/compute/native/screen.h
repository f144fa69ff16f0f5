// The screen: which pairs of a tile may pass, by the products of their panels' bytes.
// A panel's nodes share one step, so a pair's bound becomes a comparison of integers.

// The products above which the r of a column with any row of a panel may be above `floor`.
INLINED ints NAME(least_products)(const series *s, const int32_t *row_panel,
                                  const int32_t *columns, float floor) {
  const size_t last = s->panel_words;
  const float row_scale = *(const any_float *)(row_panel + (last + SCALE) * PANEL_NODES);
  const float row_share = *(const any_float *)(row_panel + (last + LARGEST_SHARE) * PANEL_NODES);
  const floats scales = *(const floats *)(columns + (last + SCALE) * PANEL_NODES);
  const floats shares = *(const floats *)(columns + (last + SHARE) * PANEL_NODES);
  // Truncation may round up; a product out of range becomes the least integer, which all pass.
  return TRUNCATE((floor - row_share - shares) * (scales * row_scale) - 1);
}

// Lays out a group of columns for `mark_tile`, a word of all nodes after another.
TARGET static void NAME(pack_columns)(const series *s, int first, int32_t *packed) {
  for (int node = 0; node < GROUP_NODES; node += LANES) {
    const int32_t *words = panel_words(s, first + node);
    for (size_t k = 0; k < s->panel_words; k++) {
      ints word = *(const ints *)(words + k * PANEL_NODES);
      // The instruction takes one side unsigned.
      if (SCREEN_BITS == 8 && k < s->sample_words) word ^= (int32_t)0x80808080;
      *(ints *)(packed + k * GROUP_NODES + node) = word;
    }
  }
}

// Word k of the tile's row r, in every lane, and of its vector v of columns.
#define ROW(r, k) ((ints){0} + a[(k) * PANEL_NODES + (r)])
#define COLUMNS(v, k) (((const ints *)(b + (k) * GROUP_NODES))[v])

// Sets a bit in each row's mark for each column whose product is above its `least`.
// Inlined, it would make GCC copy registers in the inner loop.
TARGET __attribute__((noinline)) static void NAME(mark_tile)(
    const series *s, const int32_t *a, const int32_t *b, const ints *least, uint8_t *marks) {
  const size_t words = s->sample_words;
  ints sums[ROWS][VECTORS];
#if SCREEN_BITS == 8
  EACH_CELL sums[r][v] = ROW(r, s->panel_words + CORRECTION);
  size_t k = 0;
  _Pragma("GCC unroll 4") do {
    UNROLLED for (int r = 0; r < ROWS; r++) {
      ADD_BYTE_PRODUCTS(sums[r], COLUMNS(0, k), COLUMNS(1, k), COLUMNS(2, k), ROW(r, k));
    }
  } while (++k < words);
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
    const unsigned bits = ABOVE(sums[r][v], least[v]);
    memcpy(marks + r * sizeof(uint64_t) + v * LANES / 8, &bits, LANES / 8);
  }
}

// Marks the pairs of a panel of rows with the packed group of columns from `column` on.
INLINED void NAME(mark_panel)(const series *s, int row, int column, const int32_t *packed,
                              float floor, uint64_t *marks) {
  const int32_t *a = panel_words(s, row);
  for (int node = 0; node < GROUP_NODES; node += VECTORS * LANES) {
    ints least[VECTORS];
    UNROLLED for (int v = 0; v < VECTORS; v++) {
      least[v] = NAME(least_products)(s, a, panel_words(s, column + node + v * LANES), floor);
    }
    for (int r = 0; r < PANEL_NODES; r += ROWS) {
      NAME(mark_tile)(s, a + r, packed + node, least, (uint8_t *)(marks + r) + node / 8);
    }
  }
}
