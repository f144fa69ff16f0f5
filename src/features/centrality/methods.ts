import { releaseMemory } from '../../compute/release-memory.js';
import type { SeriesShape } from '../../compute/series-matrix.js';
import type { SeriesSource } from '../../compute/series-source.js';
import type { Geometry } from '../../geometry/geometry.js';
import type { CentralityMap } from '../../methods/centrality/centrality.js';
import type { CentralitySettings } from '../../methods/centrality/settings.js';
import type { Strategy } from '../../methods/denoise/strategy.js';
import {
  isAmplitude,
  MEASURES,
  methodOf,
  type Measure,
  type MeasureOf,
  type MethodName,
} from '../../methods/measures.js';
import { needFrom, type Need } from '../../pipeline/memory.js';
import { eigenvectorRule, type Settings } from '../../settings/settings.js';
import { amplitudeMethod, type AmplitudeSettings } from './amplitude-method.js';
import { alffBandOf } from './alff-band.js';
import { rehoMethod } from './reho-method.js';
import { vmhcMethod } from './vmhc-method.js';
import { graphMethod } from './graph-method.js';
import type { MeasureMethod, MethodResources } from './method.js';

/** The settings that maps depend on. They are the steps' parameter, and so their cache key. */
export function measureSettingsOf(settings: Settings, strategy?: Strategy) {
  const { measures, degreeThreshold, lfcdThreshold, pTails, lfcdNeighbors } = settings;
  return {
    ...{ measures, degreeThreshold, lfcdThreshold, pTails, lfcdNeighbors },
    eigenvectorThreshold: eigenvectorRule(settings, strategy),
    minDistanceMm: settings.minDistance,
    maxDistanceMm: settings.maxDistance,
    alffBand: alffBandOf(settings, strategy).band,
    rehoNeighbors: settings.rehoNeighbors ?? 27,
    isCpac: settings.localDefinitions === 'cpac',
  };
}

/** The rest is known only when the series are. */
export type MeasureSettings = ReturnType<typeof measureSettingsOf> &
  Pick<CentralitySettings, 'effectiveDof' | 'networks' | 'networkCount' | 'isSurface'> &
  Pick<AmplitudeSettings, 'repetitionTimeSeconds' | 'outliers' | 'isJoined'>;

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
  amplitude: amplitudeMethod,
  reho: rehoMethod,
  vmhc: vmhcMethod,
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

/** In the order of the table of measures. */
export const inOrder = <Each extends { measure: Measure }>(maps: Each[]) =>
  maps.toSorted((a, b) => MEASURES.indexOf(a.measure) - MEASURES.indexOf(b.measure));

/** The settings of the measures that the denoised series give. ALFF and fALFF have a step of their own. */
export const ofDenoised = (settings: MeasureSettings): MeasureSettings => ({
  ...settings,
  measures: settings.measures.filter((measure) => !isAmplitude(measure)),
});

export async function computeMeasures(
  series: SeriesSource,
  geometry: Geometry | undefined,
  settings: MeasureSettings,
  resources: MethodResources,
): Promise<CentralityMap[]> {
  const methods = implementationsOf(settings.measures);
  const maps: CentralityMap[] = [];
  for (const [index, method] of methods.entries()) {
    if (index > 0) await releaseMemory(resources.threads);
    const onProgress = (fraction: number) =>
      resources.onProgress?.((index + fraction) / methods.length);
    maps.push(...(await method.compute(series, geometry, settings, { ...resources, onProgress })));
  }
  return maps;
}
