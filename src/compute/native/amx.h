// The AVX-512 scan with its screen on Intel's matrix unit. A panel is a right-hand tile as it lies;
// the columns are transposed into left-hand ones.
#include <sys/syscall.h>
#include <unistd.h>

#define TILED __attribute__((target("avx512f,avx512dq,avx512bw,avx512vnni,bmi,popcnt")))
#define LOAD(tile, at) \
  __asm__ volatile("tileloadd (%0,%1,1), %%tmm" #tile ::"r"(at), "r"(64L) : "memory")
#define STORE(tile, at) \
  __asm__ volatile("tilestored %%tmm" #tile ", (%0,%1,1)" ::"r"(at), "r"(64L) : "memory")
#define CLEAR(tile) __asm__ volatile("tilezero %%tmm" #tile ::)
#define ADD_TILE_PRODUCT(sum, a, b) \
  __asm__ volatile("tdpbssd %%tmm" #b ", %%tmm" #a ", %%tmm" #sum ::)

enum { TILE_WORDS = 16 * 16, SIDE = 2 * PANEL_NODES };

// Linux gives a process the tile registers only if it asks.
static int may_use_tiles(void) {
  enum { TILE_AND_INT8 = 3 << 24, REQUEST_PERMISSION = 0x1023, TILE_DATA = 18 };
  unsigned a, b, c, d;
  return __get_cpuid_count(7, 0, &a, &b, &c, &d) && (d & TILE_AND_INT8) == TILE_AND_INT8 &&
         syscall(SYS_arch_prctl, REQUEST_PERMISSION, TILE_DATA) == 0;
}

static const struct {
  uint8_t palette, unused[15];
  uint16_t row_bytes[16];
  uint8_t rows[16];
} TILE_SHAPES = {1, {0}, {64, 64, 64, 64, 64, 64, 64, 64}, {16, 16, 16, 16, 16, 16, 16, 16}};

// Words past `count` become zeros, which cancel whatever follows the samples on the other side.
TILED static void transpose_tile(const int32_t *words, int count, int32_t *target) {
  const __m512i low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
  const __m512i high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
  __m512i lines[16], mixed[16];
  UNROLLED for (int n = 0; n < 16; n++) {
    lines[n] = _mm512_maskz_loadu_epi32(n < count ? 0xffff : 0, words + n * 16);
  }
  UNROLLED for (int round = 0; round < 4; round++) {
    UNROLLED for (int n = 0; n < 16; n++) {
      mixed[n] = _mm512_permutex2var_epi32(lines[n / 2], n % 2 ? high : low, lines[n / 2 + 8]);
    }
    UNROLLED for (int n = 0; n < 16; n++) lines[n] = mixed[n];
  }
  UNROLLED for (int n = 0; n < 16; n++) _mm512_storeu_si512(target + n * 16, lines[n]);
}

// Leaves the products of the packed columns with two panels of rows in tiles 0 to 3.
TILED static inline void multiply_tiles(const series *s, int row, const int32_t *packed) {
  const int32_t *first = panel_words(s, row), *second = panel_words(s, row + PANEL_NODES);
  CLEAR(0); CLEAR(1); CLEAR(2); CLEAR(3);
  for (size_t at = 0; at < s->sample_words * PANEL_NODES; at += TILE_WORDS) {
    LOAD(4, packed + 2 * at); LOAD(6, first + at); ADD_TILE_PRODUCT(0, 4, 6);
    LOAD(7, second + at); ADD_TILE_PRODUCT(1, 4, 7);
    LOAD(5, packed + 2 * at + TILE_WORDS); ADD_TILE_PRODUCT(2, 5, 6); ADD_TILE_PRODUCT(3, 5, 7);
  }
}

// A mark has a bit for each of 64 rows, and each column has one in turn.
TILED static inline void mark_tiles(const series *s, const block *b, int row, int column,
                                    float floor, const int32_t *sums, uint64_t *marks) {
  UNROLLED for (int tile = 0; tile < 4; tile++) {
    const int own_row = row + tile % 2 * PANEL_NODES, own_column = tile / 2 * PANEL_NODES;
    const __m512i least = (__m512i)least_products_avx512(
        s, panel_words(s, column + own_column), panel_words(s, b->row_start + own_row), floor);
    any_short *bits = (any_short *)(marks + own_row / 64 * SIDE + own_column) + own_row % 64 / 16;
    UNROLLED for (int n = 0; n < 16; n++) {
      bits[4 * n] = _mm512_cmplt_epi32_mask(least, _mm512_load_si512(sums + tile * TILE_WORDS + 16 * n));
    }
  }
}

TILED static int scan_amx(const series *s, const block *b) {
  const float floor = floor_of(b);
  int32_t *packed = s->scratch + PACKED, sums[4 * TILE_WORDS] __attribute__((aligned(64)));
  uint64_t marks[BLOCK_NODES / 64 * SIDE] = {0};
  uint16_t marked[BLOCK_NODES];
  uint32_t places[MOST_PLACES + 2 * 64];
  int hit_count = 0, marked_count = 0;
  memset(s->scratch, 0, LIST * sizeof(int32_t));
  __asm__ volatile("ldtilecfg %0" ::"m"(TILE_SHAPES));
  for (int column = b->column_start; column < b->column_end; column += SIDE) {
    const int row_count = smaller(b->row_end, column + SIDE) - b->row_start;
    read_ahead next = nodes_ahead(s, column + SIDE, SIDE, row_count / SIDE, marked_count);
    for (size_t k = 0; k < s->sample_words; k += 16) {
      for (int half = 0; half < 2; half++) {
        transpose_tile(panel_words(s, column + half * PANEL_NODES) + k * PANEL_NODES,
                       s->sample_words - k, packed + k * SIDE + half * TILE_WORDS);
      }
    }
    // Each step's products are compared while the next are being made.
    for (int row = 0; row < row_count + SIDE; row += SIDE) {
      if (row < row_count) multiply_tiles(s, b->row_start + row, packed);
      if (row > 0) mark_tiles(s, b, row - SIDE, column, floor, sums, marks);
      if (row >= row_count) break;
      prefetch_some(&next);
      STORE(0, sums); STORE(1, sums + TILE_WORDS);
      STORE(2, sums + 2 * TILE_WORDS); STORE(3, sums + 3 * TILE_WORDS);
    }
    marked_count = list_nonzero(marks, (row_count + 63) / 64 * SIDE, marked);
    for (int n = 0, count = 0; n < marked_count; n++) {
      const int row = marked[n] / SIDE * 64, own = column + marked[n] % SIDE;
      const int row_end = own < b->column_end ? smaller(b->row_end, own) : 0;
      const uint64_t bits = marks[marked[n]] & bits_below(row_end - b->row_start - row);
      count += list_bits(bits, row << 16 | (own - b->column_start), 16, places + count);
      if (count < MOST_PLACES && n + 1 < marked_count) continue;
      hit_count = settle_avx512(s, b, places, count, hit_count);
      count = 0;
    }
  }
  __asm__ volatile("tilerelease");
  return hit_count;
}

// Whole tiles are loaded, so the last one may reach past the panels.
DEFINE_CALL(call_scan_amx, SCAN_ARGUMENTS(TILE_WORDS), return scan_amx(SERIES, BLOCK))
static function functions_amx[] = {{"scan", 3, 9, call_scan_amx}, {0}};
