import { sharedArray } from '../../compute/shared-array.js';

export interface Edges {
  first: Int32Array;
  second: Int32Array;
  weights: Int32Array;
}

/** Edges in no particular order, which threads append to until the list overflows. */
export interface EdgeList extends Edges {
  /** One element: the number of edges offered, which stops rising soon after overflow. */
  offered: Int32Array;
}

export const BYTES_PER_EDGE = 12;
const MAXIMUM_EDGES = 2 ** 29;

export function createEdgeList(capacity: number): EdgeList {
  const column = () => sharedArray(Int32Array, Math.min(Math.floor(capacity), MAXIMUM_EDGES));
  return {
    first: column(),
    second: column(),
    weights: column(),
    offered: sharedArray(Int32Array, 1),
  };
}

export const hasOverflowed = (list: EdgeList) => Atomics.load(list.offered, 0) > list.first.length;

/** The position of `count` new edges, or −1 if they do not fit. */
export function reserveEdges(list: EdgeList, count: number): number {
  if (hasOverflowed(list)) return -1;
  const start = Atomics.add(list.offered, 0, count);
  return start + count <= list.first.length ? start : -1;
}

export function setEdge(list: EdgeList, at: number, i: number, j: number, weight: number): void {
  list.first[at] = i;
  list.second[at] = j;
  list.weights[at] = weight;
}
