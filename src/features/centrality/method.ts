import type { SeriesShape } from '../../compute/series-matrix.js';
import type { SeriesSource } from '../../compute/series-source.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Geometry } from '../../geometry/geometry.js';
import type { CentralityMap } from '../../methods/centrality/centrality.js';
import type { Measure } from '../../methods/measures.js';
import type { Need } from '../../pipeline/memory.js';
import type { Sidecar } from '../../pipeline/product.js';

/** What is known of a map beside its values. */
export type MapFacts<M extends Measure = Measure> = Omit<CentralityMap, 'values'> & { measure: M };

export interface MethodResources {
  threads: Threads;
  /** For the method's own arrays: at least the `leastBytes` that it asked for. */
  memoryBytes: number;
  /** The series as they were denoised, if C-PAC's detrending for centrality has changed them since. */
  undetrended?: SeriesSource;
  onProgress?: ProgressListener;
}

/** How some measures are computed and described. `Settings` are the parameters of the step. */
export interface MeasureMethod<Settings, M extends Measure = Measure> {
  /** Computes its measures among `settings.measures`. The series are finite, not flat, and may be on disk. */
  compute(
    series: SeriesSource,
    geometry: Geometry | undefined,
    settings: Settings,
    resources: MethodResources,
  ): Promise<CentralityMap[]>;
  /** The memory of its arrays. */
  memory(size: SeriesShape, settings: Settings, threadCount: number): Need;
  /** A map's own fields in its sidecar. */
  fields(map: MapFacts<M>, settings: Settings): Sidecar;
  /** The words after a map's title in the report. */
  caption(map: MapFacts<M>, settings: Settings): string;
  /** Its sentences of the methods text. */
  sentences(maps: MapFacts<M>[], settings: Settings, nodeCount: number): string;
}

/** A caller of the library may give no mask, or another's. */
export function requireGeometry(
  name: string,
  geometry: Geometry | undefined,
  { seriesCount }: SeriesShape,
): Geometry {
  if (geometry?.count === seriesCount) return geometry;
  const problem = `${name} needs a mask of ${seriesCount} voxels; found ${geometry?.count ?? 'no mask'}.`;
  throw new BoldhubError('usage', problem);
}
