// What the instruction sets share.

// As in ../panel-layout.ts.
enum { PANEL_NODES = 16, GROUP_NODES = 48, STRIP_NODES = 96, BLOCK_NODES = 768, CHUNK_WORDS = 48 };
enum { ROW_LENGTH = 32767, WEIGHT_SHIFT = 10, SCREEN_OFFSET = 64 };
enum { LONGEST_HALF_CHUNK = 176, LARGEST_SCALE = 30000 };
#define SCREEN_SLACK 1e-5
enum { ROW_TOTALS = 0, COLUMN_TOTALS = 2 * BLOCK_NODES, LIST = 4 * BLOCK_NODES };
enum { HITS = 8 * BLOCK_NODES, PACKED = HITS + 2 * BLOCK_NODES * BLOCK_NODES + 16 };
// A panel's last words, from its end.
enum { CORRECTION = -4, SCALE = -3, SHARE = -2, LARGEST_SHARE = -1 };

// This many pairs are listed before their dot products are taken.
enum { MOST_PLACES = 1024 };
// The processor does not prefetch across pages by itself.
enum { READ_AHEAD_VALUES = 1024 };

typedef float __attribute__((may_alias)) any_float;
typedef int16_t __attribute__((may_alias)) any_short;
typedef uint64_t __attribute__((may_alias)) two_words;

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

static inline int smaller(int a, int b) { return a < b ? a : b; }
static inline double larger(double a, double b) { return a > b ? a : b; }
#define FOUR(at) (*(__m256d_u *)(at))
#define sum_of(four) ((four)[0] + (four)[1] + ((four)[2] + (four)[3]))

static inline uint64_t bits_below(int count) {
  return count <= 0 ? 0 : count >= 64 ? ~0ull : (1ull << count) - 1;
}

// Lists `first` plus the shifted position of each bit, and returns their number. It may write eight more.
static inline int list_bits(uint64_t bits, uint32_t first, int shift, uint32_t *list) {
  const int count = __builtin_popcountll(bits);
  // Several at a time, since a branch for each would be mispredicted.
  do {
    _Pragma("GCC unroll 8") for (int n = 0; n < 8; n++, bits &= bits - 1) {
      *(volatile uint32_t *)list++ = first + (__builtin_ctzll(bits | 1ull << 63) << shift);
    }
  } while (bits);
  return count;
}

static inline int list_nonzero(const uint64_t *marks, int count, uint16_t *list) {
  int listed = 0;
  for (int n = 0; n < count; n++) {
    list[listed] = n;
    listed += marks[n] != 0;
  }
  return listed;
}

static inline float floor_of(const block *b) { return b->low / ((double)ROW_LENGTH * ROW_LENGTH); }

// The panels and the rows of some nodes, to be brought into the L2 cache in several parts.
typedef struct {
  const char *at[2];
  size_t part_bytes[2];
} read_ahead;

// The rows are left out if the last nodes had too few marks to need most of theirs.
static inline read_ahead nodes_ahead(const series *s, int first, size_t count, size_t parts,
                                     size_t marked_count) {
  const size_t bytes = count * sizeof(int32_t);
  if (parts == 0) parts = 1;
  return (read_ahead){
      {(const char *)panel_words(s, first), (const char *)(s->rows + first * s->row_words)},
      {s->panel_words * bytes / parts, marked_count < count ? 0 : s->row_words * bytes / parts}};
}

static inline void prefetch_some(read_ahead *ahead) {
  for (int n = 0; n < 2; n++) {
    for (size_t at = 0; at < ahead->part_bytes[n]; at += 64) __builtin_prefetch(ahead->at[n] + at, 0, 2);
    ahead->at[n] += ahead->part_bytes[n];
  }
}

// Without libm, which the addon does not link.
static inline double root(double value) { return _mm_cvtsd_f64(_mm_sqrt_pd(_mm_set_sd(value))); }
