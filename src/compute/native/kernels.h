// The kernels, written once for any vector width. addon.c includes this file once per instruction
// set, after defining NAME, TARGET, LANES, ROWS, VECTORS and the few operations that they use.
// ../assembly/ and ../loops/ must give the same bits.

typedef int32_t NAME(ints) __attribute__((vector_size(LANES * 4), aligned(4), may_alias));
typedef uint16_t NAME(shorts) __attribute__((vector_size(LANES * 4)));
typedef float NAME(floats) __attribute__((vector_size(LANES * 4), aligned(4), may_alias));
typedef double NAME(doubles) __attribute__((vector_size(LANES * 4), aligned(8), may_alias));
#define ints NAME(ints)
#define shorts NAME(shorts)
#define floats NAME(floats)
#define doubles NAME(doubles)
#define WIDTH (LANES / 2)
#define INLINED TARGET static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#define EACH_CELL \
  UNROLLED for (int r = 0; r < ROWS; r++) UNROLLED for (int v = 0; v < VECTORS; v++)

#include "algebra.h"
#include "components.h"
#include "lanes.h"
#include "loops.h"
#include "rounding.h"
#include "screen.h"
#include "scan.h"
#include "shares.h"

// Each row has a function's name in JavaScript, its counts of arrays and of numbers, its numbers, its
// arrays with their least lengths, and its call. PICKS checks the indices that an array holds.
#define FUNCTIONS(X) \
  X(scan, 3, 9, SCAN_ARGUMENTS(0), return NAME(scan)(SERIES, BLOCK)) \
  X(dots, 3, 5, LAYOUT ROW_WORDS INT(node, 0) NUMBER(count, 0, BLOCK_NODES, 1) \
    I32(panels, 0) I32(rows, (node + 1) * rowWords) I32(scratch, LIST + count + 3) \
    PICKS(scratch + LIST, count, rows, rowWords, rowWords), NAME(dots)(SERIES, node, count)) \
  X(roundRows, 4, 3, SIZE(length) SIZE(rowWords) SIZE(count) F32(values, count * length) F64(means, count) \
    F64(squares, count) I32(rows, span(count, rowWords, round_up(length, 2) / 2)), \
    return NAME(round_rows)(values, means, squares, rows, length, rowWords, count)) \
  X(writePanels, 2, 4, SIZE(stride) LAYOUT INT(count, 0) \
    F64(samples, span(count, stride, 4 * sampleWords)) I32(panels, round_up(count, PANEL_NODES) * panelWords), \
    NAME(write_panels)(samples, panels, stride, sampleWords, panelWords, count)) \
  X(boundShares, 1, 8, SIZE(vectorsAt) SIZE(rowsAt) SIZE(boundsAt) SIZE(vectorCount) SIZE(wordCount) \
    MULTIPLE(rowCount, 8) REAL(error) REAL(room) \
    I32(words, larger(larger(vectorsAt + vectorCount * wordCount * GROUP_NODES, rowsAt + rowCount * wordCount), \
                      boundsAt + (rowCount + 1) * GROUP_NODES)), \
    NAME(bound_shares)(&(shares){words + (size_t)vectorsAt, words + (size_t)rowsAt, \
                                 (float *)words + (size_t)boundsAt, vectorCount, wordCount, rowCount, error, room})) \
  X(multiply, 3, 4, SIZE(rows) SIZE(inner) SIZE(columns) INT(operands, 0) \
    F64(a, rows * inner) F64(b, inner * columns) F64(c, rows * columns), \
    NAME(multiply)(a, b, c, rows, inner, columns, operands)) \
  X(addCrossProducts, 3, 6, SIZE(rows) SIZE(inner) SIZE(columns) SIZE(stride) SIZE(cStride) INT(operands, 0) \
    F64(a, span(inner, stride, rows)) F64(b, span(inner, stride, columns)) F64(c, span(rows, cStride, columns)), \
    NAME(add_cross_products)(a, b, c, rows, inner, columns, stride, cStride, operands)) \
  X(tridiagonalise, 1, 2, INT(size, 1) NUMBER(stride, round_up(size, 8), INT32_MAX, 8) \
    F64(space, (size + 5) * stride), NAME(tridiagonalise)(space, size, stride)) \
  X(centredProducts, 4, 2, SIZE(length) SIZE(count) F32(values, 0) F64(means, 0) I32(pairs, 2 * count) \
    F64(products, count) PICKS(pairs, 2 * count, values, length, length) PICKS(pairs, 2 * count, means, 1, 1), \
    NAME(centred_products)(values, means, pairs, products, length, count)) \
  X(projectRows, 6, 2, SIZE(length) SIZE(count) F32(values, count * length) F64(means, count) \
    F64(squares, count) F64(course, length + 1) F64(projections, count) F64(total, length + 1), \
    NAME(project_rows)(values, means, squares, course, projections, total, length, count)) \
  X(innerProduct, 2, 1, SIZE(length) F64(x, length) F64(y, length), return NAME(inner_product)(x, y, length)) \
  X(addMultiple, 2, 2, REAL(factor) SIZE(length) F64(target, length) F64(x, length), \
    NAME(add_multiple)(target, x, factor, length)) \
  X(addEdges, 5, 5, SIZE(start) NUMBER(end, start, 0x1p53, 1) REAL(offset) REAL(slope) REAL(rounder) \
    I32(first, end) I32(second, end) I32(weights, end) F64(x, 0) F64(y, x_length) \
    PICKS(first + (size_t)start, end - start, x, 1, 1) PICKS(second + (size_t)start, end - start, x, 1, 1), \
    NAME(add_edges)(first, second, weights, x, y, start, end, offset, slope, rounder)) \
  X(filterLanes, 2, 8, REAL(b0) REAL(b1) REAL(b2) REAL(a1) REAL(a2) MULTIPLE(width, 4) SIZE(length) \
    NUMBER(direction, -1, 1, 2) F64(values, length * width) F64(state, 2 * width), \
    NAME(filter_lanes)(values, state, b0, b1, b2, a1, a2, width, length, direction)) \
  X(detrendLanes, 1, 3, MULTIPLE(width, 4) SIZE(length) INT(sloped, 0) F64(values, length * width), \
    NAME(detrend_lanes)(values, width, length, sloped)) \
  X(loadLanes, 4, 5, SIZE(stride) SIZE(length) NUMBER(origin, 0, length - 1, 1) MULTIPLE(width, 4) \
    NUMBER(count, 0, width, 1) F32(series, span(larger(count, 1), stride, length)) F64(kept, length) \
    F64(values, length * width) F64(squares, width), \
    NAME(load_lanes)(series, kept, values, squares, stride, length, origin, width, count)) \
  X(storeLanes, 3, 3, SIZE(length) MULTIPLE(width, 4) NUMBER(count, 0, width, 1) \
    F64(values, length * width) F32(series, count * length) F64(squares, width), \
    NAME(store_lanes)(values, series, squares, length, width, count)) \
  X(addSquaredChanges, 3, 3, SIZE(stride) SIZE(length) SIZE(count) \
    F32(values, span(count, stride, length)) U8(counted, count) F64(totals, length), \
    NAME(add_squared_changes)(values, counted, totals, stride, length, count)) \
  X(transposeValues, 2, 4, INT(rows, 0) INT(columns, 0) SIZE(stride) SIZE(targetStride) \
    F32(source, span(rows, stride, columns)) F32(target, span(columns, targetStride, rows)), \
    NAME(transpose_values)(source, target, rows, columns, stride, targetStride)) \
  X(scatterValues, 3, 1, SIZE(count) F32(values, count) I32(places, count) F32(target, 0) \
    PICKS(places, count, target, 1, 1), NAME(scatter_values)(values, places, target, count)) \
  X(copyStretches, 2, 4, SIZE(stride) SIZE(targetStride) SIZE(length) SIZE(count) \
    F32(source, span(count, stride, length)) F32(target, span(count, targetStride, length)), \
    NAME(copy_stretches)(source, target, stride, targetStride, length, count)) \
  X(applyContrast, 3, 2, MULTIPLE(width, 8) SIZE(count) F64(maps, count * width) F64(coefficients, 2 * width) \
    F64(moments, 2 * width), NAME(apply_contrast)(maps, coefficients, moments, width, count)) \
  X(standardiseColumns, 4, 2, MULTIPLE(width, 8) SIZE(count) \
    F64(source, count * width) F64(factors, width) F64(centres, width) F64(target, count * width), \
    NAME(standardise_columns)(source, factors, centres, target, width, count)) \
  X(removeStrongScores, 3, 2, SIZE(width) SIZE(count) F64(scores, count * width) F64(limits, width) \
    F64(squares, count), NAME(remove_strong_scores)(scores, limits, squares, width, count)) \
  X(storeScaled, 5, 3, SIZE(width) SIZE(size) SIZE(count) F64(maps, span(count, width, size)) F64(means, size) \
    F64(sds, count) I32(rows, count) F32(target, 0) PICKS(rows, count, target, size, size), \
    NAME(store_scaled)(maps, means, sds, rows, target, width, size, count)) \
  X(countInBins, 3, 4, SIZE(size) SIZE(count) INT(binCount, 1) NUMBER(reach, 0, 0, 0) \
    F32(values, 0) I32(rows, count) F64(bins, 2 * size * binCount) PICKS(rows, count, values, size, size), \
    NAME(count_in_bins)(values, rows, bins, size, count, binCount, reach)) \
  X(keepTails, 4, 2, SIZE(size) SIZE(count) F32(values, 0) I32(rows, count) F64(limits, 4 * size) F32(kept, 0) \
    PICKS(rows, count, values, size, size) PICKS(rows, count, kept, size, size), \
    NAME(keep_tails)(values, rows, limits, kept, size, count)) \
  X(rowMoments, 3, 2, SIZE(length) SIZE(count) F32(values, count * length) F64(means, count) F64(squares, count), \
    NAME(row_moments)(values, means, squares, length, count)) \
  X(scaleRows, 6, 4, SIZE(stride) SIZE(length) SIZE(targetStride) SIZE(count) F32(values, 0) I32(rows, count) \
    F64(means, count) F64(scales, count) F64(target, span(count, targetStride, length)) F64(squares, count) \
    PICKS(rows, count, values, stride, length), \
    NAME(scale_rows)(values, rows, means, scales, target, squares, stride, length, targetStride, count))
#define LAYOUT \
  INT(sampleWords, 0) INT(panelWords, sampleWords + round_up(sampleWords, CHUNK_WORDS) / CHUNK_WORDS - CORRECTION)
#define ROW_WORDS NUMBER(rowWords, 16, INT32_MAX, 16)
#define BLOCK_SIDE(start, end) MULTIPLE(start, STRIP_NODES) NUMBER(end, start, start + BLOCK_NODES, 1)
#define SCAN_ARGUMENTS(words_past_panels) \
  LAYOUT ROW_WORDS BLOCK_SIDE(rowStart, rowEnd) BLOCK_SIDE(columnStart, columnEnd) INT(low, INT32_MIN) \
  INT(high, INT32_MIN) I32(panels, round_up(larger(rowEnd, columnEnd), STRIP_NODES) * panelWords + words_past_panels) \
  I32(rows, larger(rowEnd, columnEnd) * rowWords) I32(scratch, PACKED + GROUP_NODES * (panelWords + 16))
#define SERIES &(series){panels, rows, scratch, sampleWords, panelWords, rowWords}
#define BLOCK &(block){rowStart, rowEnd, columnStart, columnEnd, low, high}
#define DEFINE(name, arrays, numbers, arguments, body) DEFINE_CALL(NAME(call_##name), arguments, body)
#define LIST_ENTRY(name, arrays, numbers, ...) {#name, arrays, numbers, NAME(call_##name)},
FUNCTIONS(DEFINE)
static function NAME(functions)[] = {FUNCTIONS(LIST_ENTRY){0}};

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
#undef TRUNCATE
#undef SCREEN_BITS
#undef ABOVE
#undef LARGER
#undef WIDEN
#undef NARROW
#undef SPREAD
#undef FUSED
