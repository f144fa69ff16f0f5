// Turns the runs' values of one measure into the matrix that is tested, for voxels and parcels alike.
import { selectInPlace } from '../../compute/order-statistic.js';
import {
  createSeriesMatrix,
  keepRows,
  sumOf,
  type SeriesMatrix,
} from '../../compute/series-matrix.js';
import { valuesAt } from '../../methods/measures.js';
import { FloorFinder } from '../../methods/stats/floor.js';
import { MotionCorrelation } from '../../methods/stats/motion-correlation.js';

/** One run's values at its nodes. */
export interface RunValues {
  /** Each node's position among all locations. */
  nodes: Int32Array;
  tested: Float64Array;
  /** The values before they were standardised, if the tested ones were. */
  raw?: Float64Array;
}

export interface ParticipantRuns<Run> {
  meanFdMm: number | null;
  /** The runs of each condition. Without --within there is one. */
  conditions: Run[][];
}

/** Each array has a value for each analysed location. */
export interface Gathered {
  /** A volume for each condition of each participant: the mean over the runs that cover a location, or NaN. */
  maps: SeriesMatrix;
  /** 1 where the raw value hardly differs. Absent if some run has no raw values. */
  floor?: Uint8Array;
  /** The share of the participants in whom the location is among the top tenth. */
  hubShare: Float64Array;
  fdCorrelation: Float64Array;
}

const HUB_SHARE = 0.1;

/** The value that a location must exceed to be a hub. Ties at the line are not hubs. */
function hubLine(values: Float64Array, scratch: Float64Array): number {
  let count = 0;
  for (let at = 0; at < values.length; at++)
    if (!Number.isNaN(values[at])) scratch[count++] = values[at];
  const rank = count - 1 - Math.round(HUB_SHARE * count);
  return count === 0 ? NaN : selectInPlace(scratch.subarray(0, count), rank);
}

/** @param analysed The locations to analyse, of `locationCount` in all. Hubs are judged among all. */
export async function gather<Run>(
  participants: ParticipantRuns<Run>[],
  { analysed, locationCount }: { analysed: Int32Array; locationCount: number },
  read: (run: Run) => Promise<RunValues>,
  onProgress?: (fraction: number) => void,
): Promise<Gathered> {
  const count = analysed.length;
  const conditionCount = participants[0].conditions.length;
  const maps = createSeriesMatrix(count, participants.length * conditionCount);
  const rowOf = new Int32Array(locationCount).fill(-1);
  analysed.forEach((location, row) => (rowOf[location] = row));
  const [sums, runCounts, mean] = [0, 1, 2].map(() => new Float64Array(locationCount));
  const [hubCounts, coverCounts] = [0, 1].map(() => new Float64Array(count));
  const motion = new MotionCorrelation(count);
  let floor: FloorFinder | undefined = new FloorFinder(count);
  for (const [index, { meanFdMm, conditions }] of participants.entries()) {
    mean.fill(0);
    for (const [condition, runs] of conditions.entries()) {
      sums.fill(0);
      runCounts.fill(0);
      for (const run of runs) {
        const { nodes, tested, raw } = await read(run);
        for (let node = 0; node < nodes.length; node++) {
          sums[nodes[node]] += tested[node];
          runCounts[nodes[node]]++;
        }
        if (raw) floor?.add(raw, (node) => rowOf[nodes[node]]);
        else floor = undefined;
      }
      for (let at = 0; at < locationCount; at++)
        mean[at] += (sums[at] /= runCounts[at]) / conditionCount;
      const volume = index * conditionCount + condition;
      analysed.forEach((at, row) => (maps.values[row * maps.volumeCount + volume] = sums[at]));
    }
    const line = hubLine(mean, sums);
    const own = new Float64Array(count).map((_, row) => mean[analysed[row]]);
    own.forEach((value, row) => {
      hubCounts[row] += Number(value > line);
      coverCounts[row] += Number(!Number.isNaN(value));
    });
    motion.add(own, meanFdMm);
    onProgress?.((index + 1) / participants.length);
  }
  const hubShare = hubCounts.map((hubs, row) => hubs / coverCounts[row]);
  return { maps, floor: floor?.result(), hubShare, fdCorrelation: motion.result() };
}

/** Keeps the rows that this share of the participants have in every condition. */
export function keepCovered(all: Gathered, participantCount: number, share: number) {
  const { values, seriesCount, volumeCount } = all.maps;
  const step = volumeCount / participantCount;
  const rows = Int32Array.from({ length: seriesCount }, (_, row) => row).filter((row) => {
    let covering = 0;
    for (let at = row * volumeCount; at < (row + 1) * volumeCount; at += step)
      covering += Number(!Number.isNaN(sumOf(values, at, at + step)));
    return covering / participantCount >= share;
  });
  const { floor } = all;
  const gathered: Gathered = {
    maps: keepRows(all.maps, rows),
    floor: floor && Uint8Array.from(rows, (row) => floor[row]),
    hubShare: valuesAt(all.hubShare, rows),
    fdCorrelation: valuesAt(all.fdCorrelation, rows),
  };
  return { rows, gathered };
}
