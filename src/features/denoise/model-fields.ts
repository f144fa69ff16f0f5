import { basename } from 'node:path';
import type { Strategy } from '../../methods/denoise/strategy.js';
import type { Sidecar } from '../../pipeline/product.js';
import type { Settings } from '../../settings/settings.js';
import { fdThresholdMm } from './report/censoring-wording.js';

/** Capitalises keys as BIDS does, and gives files by their names alone. */
function inBidsStyle(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(inBidsStyle);
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(
    entries.map(([key, each]) =>
      key === 'path'
        ? ['File', basename(each as string)]
        : [key[0].toUpperCase() + key.slice(1), inBidsStyle(each)],
    ),
  );
}

/** The whole model. It is the same for every run and machine, since the group level compares it. */
export function modelFields(model: Strategy, settings: Settings): Sidecar {
  const nameOf = (file?: string) => file && basename(file);
  const tissueRules = {
    threshold: settings.tissueThreshold,
    labels: settings.tissueLabels,
    ventricleMask: nameOf(settings.ventricleMask),
  };
  const aromaMasks = {
    csf: nameOf(settings.aromaCsfMask),
    edge: nameOf(settings.aromaEdgeMask),
    out: nameOf(settings.aromaOutMask),
  };
  const mayUseTissues = model.regressors.some(
    (group) => group.kind === 'tissueIca' || ('erosion' in group && group.source !== 'table'),
  );
  return {
    Strategy: model.name,
    HighPassHz: model.highPassHz,
    LowPassHz: model.lowPassHz,
    Filter: model.filter,
    FilterOrder: model.filterOrder,
    FdThresholdMm: fdThresholdMm(model),
    HeadRadiusMm: model.headRadiusMm,
    DummyScans: model.dummyScans,
    Filtering: model.filtering,
    Detrend: model.detrend,
    DetrendForCentrality: model.detrendForCentrality,
    RegressorGroups: inBidsStyle(model.regressors),
    Aroma: inBidsStyle(model.aroma && { ...model.aroma, masks: aromaMasks }),
    Censoring: inBidsStyle(model.censor),
    // The other two fills differ only across long gaps, so each run records that as LongGapFill.
    CensorFill: model.censorFill === 'linear' ? 'linear' : undefined,
    MotionFilter: inBidsStyle(model.motionFilter),
    Tissues: mayUseTissues ? inBidsStyle(tissueRules) : undefined,
  };
}
