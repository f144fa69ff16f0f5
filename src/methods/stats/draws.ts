import { createRandom } from '../../compute/random.js';

/** The rearrangements of one test. Draw 0 is the identity. */
export interface Draws {
  count: number;
  exhaustive: boolean;
  flipsSigns: boolean;
  seed: number;
  /** For each participant, the first one with the same row of the design. */
  kinds: Int32Array;
}

function kindsOf(columns: readonly Float64Array[]): Int32Array {
  const firsts = new Map<string, number>();
  return Int32Array.from(columns[0], (_, participant) => {
    const row = columns.map((column) => column[participant]).join();
    if (!firsts.has(row)) firsts.set(row, participant);
    return firsts.get(row) ?? participant;
  });
}

/** The multinomial coefficient: swapping participants of a kind changes nothing. */
function distinctOrders(kinds: Int32Array): number {
  const seen = new Int32Array(kinds.length);
  return kinds.reduce((count, kind, at) => (count * (at + 1)) / ++seen[kind], 1);
}

/** `wanted` random draws, or all distinct ones if there are no more than that. */
export function planDraws(
  columns: readonly Float64Array[],
  flipsSigns: boolean,
  wanted: number,
  seed: number,
): Draws {
  const kinds = kindsOf(columns);
  const distinct = flipsSigns ? 2 ** kinds.length : distinctOrders(kinds);
  const exhaustive = distinct <= wanted;
  return { count: Math.min(distinct, wanted), exhaustive, flipsSigns, seed, kinds };
}

/** Each place tries the kinds starting from its own, which makes order 0 the identity. */
function writeOrder({ kinds, count }: Draws, index: number, rows: Int32Array): void {
  const length = kinds.length;
  const left = new Int32Array(length);
  for (const kind of kinds) left[kind]++;
  for (let at = 0, orders = count; at < length; at++) {
    for (let kind = kinds[at]; ; kind = (kind + 1) % length) {
      const following = (orders * left[kind]) / (length - at);
      if (index < following) {
        rows[at] = kind;
        left[kind]--;
        orders = following;
        break;
      }
      index -= following;
    }
  }
}

/**
 * Writes the row of the design that each participant's residual meets in a draw, plus the number
 * of participants if its sign is flipped: an index into `withNegation(vector)`.
 */
export function writeDraw(draws: Draws, index: number, rows: Int32Array): void {
  const { length } = draws.kinds;
  for (let at = 0; at < length; at++) rows[at] = at;
  if (index === 0) return;
  const random = createRandom(draws.seed, index);
  if (draws.flipsSigns) {
    for (let at = 0, bits = 0; at < length; at++) {
      if (at % 32 === 0) bits = draws.exhaustive ? index : random.integer(2 ** 32);
      rows[at] += length * ((bits >>> (at % 32)) & 1);
    }
  } else if (draws.exhaustive) {
    writeOrder(draws, index, rows);
  } else {
    for (let at = length - 1; at > 0; at--) {
      const other = random.integer(at + 1);
      const row = rows[other];
      rows[other] = rows[at];
      rows[at] = row;
    }
  }
}

export const withNegation = (vector: Float64Array): Float64Array =>
  Float64Array.from([...vector, ...vector.map((value) => -value)]);
