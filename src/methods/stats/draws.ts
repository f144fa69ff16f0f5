import { createRandom, type Random } from '../../compute/random.js';
import type { Design } from './design.js';

/** The rearrangements of one test. Draw 0 is the identity. */
export interface Draws {
  count: number;
  exhaustive: boolean;
  flipsSigns: boolean;
  seed: number;
  /** For each row, the first one with the same row of the design. */
  kinds: number[];
  /** The rows that move or flip together: a family, or one row. */
  units: number[][];
  /** The units that may change places: those of one block and one size. */
  pools: number[][][];
}

function groupedBy<T>(items: T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    if (!groups.has(keyOf(item))) groups.set(keyOf(item), []);
    groups.get(keyOf(item))?.push(item);
  }
  return [...groups.values()];
}

/** For each key, the position of the first equal one. */
function firstsOf(keys: unknown[]): number[] {
  const firsts = new Map(keys.map((key, at) => [key, at] as const).reverse());
  return keys.map((key) => firsts.get(key) ?? 0);
}

export function unitsOf({ columns, blocks, families }: Design): Pick<Draws, 'units' | 'pools'> {
  const units = groupedBy([...columns[0].keys()], (row) => families?.[row] ?? row);
  return { units, pools: groupedBy(units, (unit) => `${blocks?.[unit[0]]} ${unit.length}`) };
}

const rowKinds = (unit: number[], kinds: number[]) => firstsOf(unit.map((row) => kinds[row]));

const unitKinds = (pool: number[][], kinds: number[]) =>
  firstsOf(pool.map((unit) => String(unit.map((row) => kinds[row]).sort())));

/** The multinomial coefficient: swapping items of a kind changes nothing. */
function distinctOrders(kinds: number[]): number {
  const seen = new Int32Array(kinds.length);
  return kinds.reduce((count, kind, at) => (count * (at + 1)) / ++seen[kind], 1);
}

/** `wanted` random draws, or all distinct ones if there are no more than that. */
export function planDraws(
  design: Design,
  flipsSigns: boolean,
  wanted: number,
  seed: number,
): Draws {
  const { columns, varianceGroups } = design;
  const kinds = firstsOf(
    Array.from(columns[0], (_, row) =>
      [varianceGroups?.[row], ...columns.map((column) => column[row])].join(),
    ),
  );
  const { units, pools } = unitsOf(design);
  const distinct = flipsSigns
    ? 2 ** units.length
    : [
        ...pools.map((pool) => unitKinds(pool, kinds)),
        ...units.map((unit) => rowKinds(unit, kinds)),
      ]
        .map(distinctOrders)
        .reduce((a, b) => a * b);
  const exhaustive = distinct <= wanted;
  return { count: Math.min(distinct, wanted), exhaustive, flipsSigns, seed, kinds, units, pools };
}

/** Each place tries the kinds starting from its own, which makes order 0 the identity. */
function orderAt(kinds: number[], index: number): number[] {
  const { length } = kinds;
  const left = new Int32Array(length);
  for (const kind of kinds) left[kind]++;
  let orders = distinctOrders(kinds);
  return kinds.map((own, at) => {
    for (let kind = own; ; kind = (kind + 1) % length) {
      const following = (orders * left[kind]) / (length - at);
      if (index < following) {
        left[kind]--;
        orders = following;
        return kind === own ? at : kind;
      }
      index -= following;
    }
  });
}

/** The index is read as digits, one for the order of each pool and of each unit. */
function writeNumbered({ pools, kinds }: Draws, index: number, rows: Int32Array): void {
  const nextOrder = (itemKinds: number[]) => {
    const base = distinctOrders(itemKinds);
    const digit = index % base;
    index = (index - digit) / base;
    return orderAt(itemKinds, digit);
  };
  for (const pool of pools) {
    nextOrder(unitKinds(pool, kinds)).forEach((place, at) => {
      const met = pool[place];
      nextOrder(rowKinds(met, kinds)).forEach((member, k) => (rows[pool[at][k]] = met[member]));
    });
  }
}

function shuffled<T>(items: T[], random: Random): T[] {
  if (items.length === 1) return items;
  const order = items.slice();
  for (let at = order.length - 1; at > 0; at--) {
    const other = random.integer(at + 1);
    const item = order[other];
    order[other] = order[at];
    order[at] = item;
  }
  return order;
}

/**
 * Writes the row of the design that each residual meets in a draw, plus the number of rows if its
 * sign is flipped: an index into `withNegation(vector)`.
 */
export function writeDraw(draws: Draws, index: number, rows: Int32Array): void {
  const { length } = draws.kinds;
  for (let at = 0; at < length; at++) rows[at] = at;
  if (index === 0) return;
  const random = createRandom(draws.seed, index);
  if (draws.flipsSigns) {
    for (let at = 0, bits = 0; at < draws.units.length; at++) {
      if (at % 32 === 0) bits = draws.exhaustive ? index : random.integer(2 ** 32);
      for (const row of draws.units[at]) rows[row] += length * ((bits >>> (at % 32)) & 1);
    }
  } else if (draws.exhaustive) {
    writeNumbered(draws, index, rows);
  } else {
    for (const pool of draws.pools) {
      shuffled(pool, random).forEach((met, at) => {
        const members = shuffled(met, random);
        for (let k = 0; k < members.length; k++) rows[pool[at][k]] = members[k];
      });
    }
  }
}

export const withNegation = (vector: Float64Array): Float64Array =>
  Float64Array.from([...vector, ...vector.map((value) => -value)]);
