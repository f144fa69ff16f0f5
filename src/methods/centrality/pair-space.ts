import { layoutOf, STRIP_NODES } from '../../compute/panel-layout.js';
import type { Task } from '../../compute/task.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import type { AllowedPairs } from './allowed-pairs.js';
import { blockCountOf, blockSideOf, type Window } from './block-scanner.js';
import { createRoom, isHeld, pairCountOf, type Nodes } from './nodes.js';
import { allocateQuantised, errorBoundOf, quantiseTask, stripsOf } from './quantise.js';
import type { Quantised, Quantising, Span } from './quantise.js';
import { chooseScreen, surveyOf, type Screen, type Survey } from './screen.js';

/**
 * All pairs of the nodes, for the integer kernel. Series that stay on disk are split into slabs, of
 * which two are in memory at a time.
 */
export class PairSpace {
  readonly nodes: Nodes;
  readonly threads: Threads;
  /** With it, a scan sees only these pairs. The rows are those of all nodes in any case. */
  readonly allowed: AllowedPairs | undefined;
  readonly #isExact: boolean;
  readonly #slabs: Span[];
  readonly #quantised: Quantised;
  #hasRows = false;
  #survey: Survey | undefined;
  #screen: (Screen & { cutoffR: number }) | undefined;

  /** @param heldCount The most nodes that may be in memory, if they are on disk. */
  constructor(
    nodes: Nodes,
    threads: Threads,
    heldCount = 0,
    allowed?: AllowedPairs,
    isExact = false,
  ) {
    const { seriesCount } = nodes;
    const strips = stripsOf(seriesCount);
    const slabCount = isHeld(nodes)
      ? 1
      : Math.ceil(strips / Math.max(1, Math.floor(heldCount / 2 / STRIP_NODES)));
    const length = Math.ceil(strips / slabCount) * STRIP_NODES;
    this.nodes = nodes;
    this.threads = threads;
    this.allowed = allowed;
    this.#isExact = isExact;
    this.#slabs = Array.from({ length: Math.ceil(seriesCount / length) }, (_, slab) => ({
      firstNode: slab * length,
      place: 0,
      count: Math.min(length, seriesCount - slab * length),
    }));
    const held = isHeld(nodes) ? nodes : createRoom(nodes, 2 * Math.max(length, threads.count));
    this.#quantised = allocateQuantised(held, threads.count);
  }

  /** The number of pairs that can be edges. */
  get pairCount(): number {
    return this.allowed?.pairCount ?? pairCountOf(this.nodes.seriesCount);
  }

  /** Holds for every pair that has been scanned. */
  get errorBound(): number {
    return this.#quantised.errorBound;
  }

  /** The rows of all nodes if they are in memory, and otherwise a room that is the caller's until the next pass. */
  async rows(): Promise<Quantised> {
    if (isHeld(this.nodes) && !this.#hasRows) await this.#fill(this.#slabs[0]);
    return this.#quantised;
  }

  /** Runs a task on every block of pairs, with a screen that suits `cutoffR`. Gives all threads' results. */
  async scan<Arguments, Result>(
    task: Task<Arguments & { window: Window }, Result>,
    args: Arguments,
    cutoffR: number,
    onProgress?: ProgressListener,
  ): Promise<Result[]> {
    const { nodes } = this;
    const slabs = this.#slabs;
    const isWritten = this.#screen?.cutoffR === cutoffR;
    const screen = this.#screenFor(cutoffR);
    const results: Result[] = [];
    let [done, index] = [0, 0];
    for (const [first, rowSpan] of slabs.entries()) {
      if (!isWritten || !isHeld(nodes)) await this.#fill(rowSpan, screen);
      for (const slab of slabs.slice(first)) {
        const columnSpan = slab === rowSpan ? slab : { ...slab, place: slabs[0].count };
        if (slab !== rowSpan) await this.#fill(columnSpan, screen);
        const quantised = this.#quantised;
        const side = blockSideOf(quantised);
        const window = {
          quantised,
          nodeCount: nodes.seriesCount,
          rowSpan,
          columnSpan,
          side,
          index: index++,
          band: this.allowed,
          isExact: this.#isExact,
        };
        const pairCount = slab === rowSpan ? pairCountOf(slab.count) : rowSpan.count * slab.count;
        const report = (fraction: number) =>
          onProgress?.((done + fraction * pairCount) / pairCountOf(nodes.seriesCount));
        results.push(
          ...(await this.threads.run(task, { ...args, window }, blockCountOf(window), report)),
        );
        done += pairCount;
      }
    }
    return results;
  }

  #screenFor(cutoffR: number): Screen {
    if (this.#screen?.cutoffR === cutoffR) return this.#screen;
    this.#survey ??= surveyOf(this.nodes);
    const loadCount = (this.#slabs.length + 1) / 2;
    const screen = chooseScreen(this.#survey, cutoffR, loadCount) ?? {
      sampleCount: this.nodes.volumeCount,
    };
    Object.assign(this.#quantised, layoutOf(this.nodes.volumeCount, screen.sampleCount));
    this.#screen = { ...screen, cutoffR };
    return screen;
  }

  async #fill(span: Span, screen?: Screen): Promise<void> {
    const quantised = this.#quantised;
    const source = isHeld(this.nodes) ? undefined : this.nodes;
    const work: Quantising = { quantised, span, source, writesRows: !this.#hasRows, screen };
    const errors = await this.threads.run(quantiseTask, work, stripsOf(span.count));
    quantised.errorBound = Math.max(quantised.errorBound, ...errors.map(errorBoundOf));
    this.#hasRows = !source;
  }
}
