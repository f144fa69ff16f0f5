// What the instruction sets share.

// As in ../panel-layout.ts.
enum { PANEL_NODES = 16, CHUNK_WORDS = 32, BLOCK_NODES = 768, WEIGHT_SHIFT = 10 };
enum { ROW_TOTALS = 0, COLUMN_TOTALS = 2 * BLOCK_NODES, LIST = 4 * BLOCK_NODES };
enum { HITS = 8 * BLOCK_NODES, STRIP_ROWS = 192, GROUP_NODES = 48 };
// The processor does not prefetch across pages by itself.
enum { READ_AHEAD_VALUES = 1024 };

typedef struct {
  const int32_t *panels, *rows;
  int32_t *scratch;
  size_t sample_words, panel_words, row_words;
} series;

typedef struct {
  int32_t row_start, row_end, column_start, column_end, low, high;
} block;

typedef struct {
  const int32_t *vectors, *rows;
  float *bounds;
  size_t vector_count, word_count, row_count;
  float error, room;
} shares;

typedef struct {
  const double *a, *b;
  double *c;
  size_t rows, inner, columns, a_row_step, a_inner_step, b_stride, c_stride;
  int adding, exact;
} product;

static inline const int32_t *panel_words(const series *s, int node) {
  return s->panels + node / PANEL_NODES * s->panel_words * PANEL_NODES + node % PANEL_NODES;
}

// Lists the marked columns of a row that lie in the block and above the diagonal.
static inline int list_marked(const block *b, int row, const uint64_t *marks, int32_t *list) {
  int count = 0;
  for (int first = b->column_start; first < b->column_end; first += 64) {
    uint64_t bits = *marks++;
    if (row >= first) bits = row - first >= 63 ? 0 : bits & ~1ull << (row - first);
    if (b->column_end - first < 64) bits &= (1ull << (b->column_end - first)) - 1;
    // Six at a time, past the last if need be: a branch for each would be mispredicted.
    int32_t *next = list + count;
    count += __builtin_popcountll(bits);
    do {
      _Pragma("GCC unroll 6") for (int n = 0; n < 6; n++, bits &= bits - 1) {
        *(volatile int32_t *)next++ = first + __builtin_ctzll(bits | 1ull << 63);
      }
    } while (bits);
  }
  return count;
}

static inline int tally(const block *b, int row, const int32_t *list, const int32_t *dots,
                        int count, int32_t *restrict scratch, int hit_count) {
  typedef uint64_t __attribute__((may_alias)) two_words;
  const int32_t i = row - b->row_start, first = b->column_start, low = b->low, high = b->high;
  uint64_t row_total = 0;
  for (int n = 0; n < count; n++) {
    const int32_t j = list[n] - first, dot = dots[n], sure = dot > high;
    const uint64_t count_and_weight = (1 | (uint64_t)(dot >> WEIGHT_SHIFT) << 32) & -(int64_t)sure;
    row_total += count_and_weight;
    ((two_words *)(scratch + COLUMN_TOTALS))[j] += count_and_weight;
    if ((uint32_t)dot - low - 1 < (uint32_t)high - low) {
      ((two_words *)(scratch + HITS))[hit_count++] = (uint64_t)dot << 32 | i << 16 | j;
    }
  }
  ((two_words *)(scratch + ROW_TOTALS))[i] = row_total;
  return hit_count;
}

// Without libm, which the addon does not link.
static inline double root(double value) { return _mm_cvtsd_f64(_mm_sqrt_pd(_mm_set_sd(value))); }
