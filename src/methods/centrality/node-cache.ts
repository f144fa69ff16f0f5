import { ROW_LENGTH } from '../../compute/panel-layout.js';
import { copyNodes, type Nodes } from './nodes.js';
import { errorBoundOf, roundNodes, type Quantised } from './quantise.js';

/** One thread's part of the room, for nodes on disk that are wanted in no fixed order. */
export class NodeCache {
  /** The rows are not known beforehand, so this allows a whole step of error in every sample. */
  readonly errorBound: number;
  readonly #nodes: Nodes;
  readonly #quantised: Quantised;
  readonly #firstPlace: number;
  /** For each slot, its node and the last batch that used it. The last slot is the seed's. */
  readonly #tenants: Int32Array;
  readonly #batches: Float64Array;
  #batch = 1;

  constructor(nodes: Nodes, quantised: Quantised, thread: number, threadCount: number) {
    const slotCount = Math.floor(quantised.held.seriesCount / threadCount);
    this.errorBound = errorBoundOf(Math.sqrt(nodes.volumeCount) / ROW_LENGTH);
    this.#nodes = nodes;
    this.#quantised = quantised;
    this.#firstPlace = thread * slotCount;
    this.#tenants = new Int32Array(slotCount).fill(-1);
    this.#batches = new Float64Array(slotCount);
  }

  /** The seed keeps its place until the next one comes. */
  placeSeed(node: number): number {
    return this.#load(node, this.#tenants.length - 1);
  }

  /** Writes the places of `count` nodes from `from` on, until one would displace another. Returns how many it placed. */
  placeBatch(nodes: Int32Array, from: number, count: number, places: Int32Array): number {
    const batch = this.#batch++;
    for (let n = 0; n < count; n++) {
      const slot = nodes[from + n] % (this.#tenants.length - 1);
      if (this.#batches[slot] === batch) return n;
      this.#batches[slot] = batch;
      places[n] = this.#load(nodes[from + n], slot);
    }
    return count;
  }

  #load(node: number, slot: number): number {
    const place = this.#firstPlace + slot;
    if (this.#tenants[slot] === node) return place;
    this.#tenants[slot] = node;
    copyNodes(this.#nodes, node, 1, this.#quantised.held, place);
    roundNodes(this.#quantised, place, 1);
    return place;
  }
}
