import type { SeriesShape } from '../../compute/series-matrix.js';
import type { SeriesSource } from '../../compute/series-source.js';
import type { Geometry } from '../../geometry/geometry.js';
import type { CentralityMap } from '../../methods/centrality/centrality.js';
import type { Strategy } from '../../methods/denoise/strategy.js';
import { methodOf, type Measure, type MeasureOf, type MethodName } from '../../methods/measures.js';
import { needFrom, type Need } from '../../pipeline/memory.js';
import { eigenvectorRule, type Settings } from '../../settings/settings.js';
import { graphMethod } from './graph-method.js';
import type { MeasureMethod, MethodResources } from './method.js';

/** The settings that maps depend on. They are the steps' parameter, and so their cache key. */
export function measureSettingsOf(settings: Settings, strategy?: Strategy) {
  const { measures, degreeThreshold, lfcdThreshold, pTails, lfcdNeighbors } = settings;
  const eigenvectorThreshold = eigenvectorRule(settings, strategy);
  return { measures, degreeThreshold, eigenvectorThreshold, lfcdThreshold, pTails, lfcdNeighbors };
}

export type MeasureSettings = ReturnType<typeof measureSettingsOf> & { effectiveDof?: number };

/** A step's settings with the effective degrees of freedom, which only the denoising can tell. */
export const withDof = (inputs: {
  settings: MeasureSettings;
  effectiveDof: number;
}): MeasureSettings => ({ ...inputs.settings, effectiveDof: inputs.effectiveDof });

type Method<M extends Measure = Measure> = MeasureMethod<MeasureSettings, M>;

/** Implements each method that methods/measures.ts names. Methods with one implementation are computed together. */
const METHODS: { [Name in MethodName]: Method<MeasureOf<Name>> } = {
  degree: graphMethod,
  eigenvector: graphMethod,
  lfcd: graphMethod,
};

export const implementationOf = (measure: Measure): Method => METHODS[methodOf(measure)];

export const implementationsOf = (measures: readonly Measure[]) => [
  ...new Set(measures.map(implementationOf)),
];

/** The methods run one after another, so the largest counts. */
export function methodsNeed(
  size: SeriesShape,
  settings: MeasureSettings,
  threadCount: number,
): Need {
  const needs = implementationsOf(settings.measures).map((method) =>
    method.memory(size, settings, threadCount),
  );
  return needFrom((kind) => Math.max(0, ...needs.map((need) => need[kind])));
}

export async function computeMeasures(
  series: SeriesSource,
  geometry: Geometry | undefined,
  settings: MeasureSettings,
  resources: MethodResources,
): Promise<CentralityMap[]> {
  const methods = implementationsOf(settings.measures);
  const maps: CentralityMap[] = [];
  for (const [index, method] of methods.entries()) {
    const onProgress = (fraction: number) =>
      resources.onProgress?.((index + fraction) / methods.length);
    maps.push(...(await method.compute(series, geometry, settings, { ...resources, onProgress })));
  }
  return maps;
}
