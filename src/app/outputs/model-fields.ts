import { basename } from 'node:path';
import { fdThresholdMm } from '../../report/censoring-wording.js';
import type { RunDescription } from './run-summary.js';

/** With BIDS' capitalised keys, and files by name alone. */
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
export function modelFields({ denoising: model, tissueRules, aromaMasks }: RunDescription) {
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
    MotionFilter: inBidsStyle(model.motionFilter),
    Tissues: mayUseTissues ? inBidsStyle(tissueRules) : undefined,
  };
}
