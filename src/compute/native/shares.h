// The contract is ShareBounder in ../kernel.ts.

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
