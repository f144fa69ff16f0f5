// The scan of pairs. The contract is Scanner in ../kernel.ts.

INLINED __m128i NAME(four_dots)(const int32_t *const *x, const int32_t *const *y, size_t words) {
  ints sums[4] = {{0}};
  size_t k = 0;
  do {
    UNROLLED for (int m = 0; m < 4; m++) {
      ADD_PRODUCTS(sums[m], *(const ints *)(x[m] + k), *(const ints *)(y[m] + k));
    }
  } while ((k += LANES) < words);
  const __m256i both = _mm256_hadd_epi32(_mm256_hadd_epi32(FOLD(sums[0]), FOLD(sums[1])),
                                         _mm256_hadd_epi32(FOLD(sums[2]), FOLD(sums[3])));
  return _mm_add_epi32(_mm256_castsi256_si128(both), _mm256_extracti128_si256(both, 1));
}

TARGET static void NAME(dots)(const series *s, int node, int count) {
  const size_t words = s->row_words;
  const int32_t *own = s->rows + node * words, *x[4] = {own, own, own, own}, *y[4];
  int32_t *list = s->scratch + LIST;
  list[count] = list[count + 1] = list[count + 2] = node;
  for (int n = 0; n < count; n += 4) {
    UNROLLED for (int m = 0; m < 4; m++) y[m] = s->rows + list[n + m] * words;
    _mm_storeu_si128((__m128i *)(list + n), NAME(four_dots)(x, y, words));
  }
}

// Tallies or lists the pairs at these places by their dot products. The list has three spare places.
TARGET static int NAME(settle)(const series *s, const block *b, uint32_t *places, int count,
                               int hit_count) {
  const size_t words = s->row_words;
  const int32_t *rows = s->rows + b->row_start * words, *columns = s->rows + b->column_start * words;
  const __m128i low = _mm_set1_epi32(b->low), high = _mm_set1_epi32(b->high);
  two_words *const scratch = (two_words *)s->scratch;
  places[count] = places[count + 1] = places[count + 2] = 0;
  for (int n = 0; n < count; n += 4) {
    const int32_t *x[4], *y[4];
    UNROLLED for (int m = 0; m < 4; m++) {
      x[m] = rows + (places[n + m] >> 16) * words;
      y[m] = columns + (places[n + m] & 0xffff) * words;
    }
    const __m128i real = _mm_cmpgt_epi32(_mm_set1_epi32(count - n), _mm_setr_epi32(0, 1, 2, 3));
    const __m128i dots = NAME(four_dots)(x, y, words);
    const __m128i sure = real & _mm_cmpgt_epi32(dots, high);
    const __m128i ones = _mm_srli_epi32(sure, 31), weights = sure & _mm_srai_epi32(dots, WEIGHT_SHIFT);
    const __m128i terms[2] = {_mm_unpacklo_epi32(ones, weights), _mm_unpackhi_epi32(ones, weights)};
    UNROLLED for (int m = 0; m < 4; m++) {
      const uint64_t count_and_weight = terms[m / 2][m % 2];
      scratch[ROW_TOTALS / 2 + (places[n + m] >> 16)] += count_and_weight;
      scratch[COLUMN_TOTALS / 2 + (places[n + m] & 0xffff)] += count_and_weight;
    }
    const int hits = _mm_movemask_ps((__m128)(real & ~sure & _mm_cmpgt_epi32(dots, low)));
    if (!hits) continue;
    UNROLLED for (int m = 0; m < 4; m++) {
      scratch[HITS / 2 + hit_count] = (uint64_t)((__v4si)dots)[m] << 32 | places[n + m];
      hit_count += hits >> m & 1;
    }
  }
  return hit_count;
}

// As `list_bits`, for a group of columns. It may write a whole group more.
INLINED int NAME(list_columns)(uint64_t bits, uint32_t first, uint32_t *list) {
#if LANES == 16
  ints places = (ints){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} + (int32_t)first;
  int count = 0;
  UNROLLED for (int n = 0; n < GROUP_NODES; n += 16, places += 16) {
    const uint16_t own = bits >> n;
    _mm512_storeu_si512(list + count, _mm512_mask_compress_epi32((__m512i)places, own, (__m512i)places));
    count += __builtin_popcount(own);
  }
  return count;
#else
  return list_bits(bits, first, 0, list);
#endif
}

// A group of columns stays in the L1 cache while the block's rows pass by from the L2 cache.
TARGET static int NAME(scan)(const series *s, const block *b) {
  const float floor = floor_of(b);
  int32_t *packed = s->scratch + PACKED;
  uint64_t marks[BLOCK_NODES] = {0};
  uint16_t marked[BLOCK_NODES];
  uint32_t places[MOST_PLACES + 2 * 64];
  int hit_count = 0, marked_count = 0;
  memset(s->scratch, 0, LIST * sizeof(int32_t));
  for (int column = b->column_start; column < b->column_end; column += GROUP_NODES) {
    const int row_count = smaller(b->row_end, column + GROUP_NODES) - b->row_start;
    read_ahead next =
        nodes_ahead(s, column + GROUP_NODES, GROUP_NODES, row_count / PANEL_NODES, marked_count);
    NAME(pack_columns)(s, column, packed);
    for (int row = 0; row < row_count; row += PANEL_NODES) {
      prefetch_some(&next);
      NAME(mark_panel)(s, b->row_start + row, column, packed, floor, marks + row);
    }
    const uint64_t inside = bits_below(b->column_end - column);
    marked_count = list_nonzero(marks, row_count, marked);
    for (int n = 0, count = 0; n < marked_count; n++) {
      const int row = marked[n];
      const uint64_t bits = marks[row] & inside & ~bits_below(b->row_start + row + 1 - column);
      count += NAME(list_columns)(bits, row << 16 | (column - b->column_start), places + count);
      if (count < MOST_PLACES && n + 1 < marked_count) continue;
      hit_count = NAME(settle)(s, b, places, count, hit_count);
      count = 0;
    }
  }
  return hit_count;
}
