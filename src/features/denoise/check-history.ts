import { basename } from 'node:path';
import { isBidsName, parseBidsName } from '../../bids/entities.js';
import { isRegressed } from '../../dataset/denoised-images.js';
import type { RunFiles } from '../../dataset/find-runs.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import type { Strategy } from '../../methods/denoise/strategy.js';

/** C-PAC's provenance is nested lists of `resource:step`. */
const CLEANING_STEP = /:(nuisance_regression|ICA_AROMA)/;

function signOfDenoising({ bold, entities }: RunFiles, metadata: Record<string, unknown>) {
  if (isRegressed(entities)) return `its name has reg-${entities.reg}`;
  const step = CLEANING_STEP.exec(JSON.stringify(metadata.CpacProvenance ?? []));
  if (step) return `its sidecar's CpacProvenance lists ${step[1]}`;
  const { desc } = parseBidsName(bold).entities;
  return ['cleaned', 'denoised'].includes(desc) ? `its name has desc-${desc}` : undefined;
}

/** What a name, a sidecar's fields or C-PAC's provenance may say of one kind of earlier work. */
interface Signs {
  name: RegExp;
  fields: string[];
  step?: RegExp;
}

const CLEANED: Signs = {
  name: /(?<!un|non|not|no|pre)(aroma|denois|clean|regressed|residual)|nonaggr|icafix|^fix$|^errts|optcomAccepted/i,
  fields: ['Denoising', 'NuisanceParameters'],
};
const FILTERED: Signs = {
  name: /(band|high|low)pass|^filt(ered)?$|_hp\d+/i,
  fields: ['SoftwareFilters', 'HighPassHz', 'LowPassHz'],
  step: /:(\w*(?:frequency_filter|bandpass)\w*)/,
};
const SMOOTHED: Signs = {
  name: /(?<!un|non|not|no)smooth|^sm\d*$|blur/i,
  fields: ['SmoothingFwhmMm', 'FWHM', 'SmoothingFWHM'],
  step: /:(\w*smooth\w*)/,
};

const isStated = (value: unknown) =>
  Boolean(value) && !/^("(n\/a|none)"|\{\}|\[\])$/i.test(JSON.stringify(value));

/** Of a name with entities, only `desc` counts, so that a task's label is never taken for a sign. */
function signOf({ name, fields, step }: Signs, bold: string, metadata: Record<string, unknown>) {
  const { desc, variant, sub } = parseBidsName(bold).entities as Partial<Record<string, string>>;
  const label = desc ?? variant ?? (sub && isBidsName(bold) ? '' : basename(bold));
  if (name.test(label)) return desc ? `its name has desc-${desc}` : `it is named ${basename(bold)}`;
  const field = fields.find((key) => isStated(metadata[key]));
  if (field) return `its sidecar has ${field}`;
  const listed = step?.exec(JSON.stringify(metadata.CpacProvenance ?? []));
  return listed ? `its sidecar's CpacProvenance lists ${listed[1]}` : undefined;
}

/** A second regression can put back what the first one removed (Lindquist et al. 2019). */
function checkNotDenoised(
  run: RunFiles,
  metadata: Record<string, unknown>,
  { name, regressors, aroma }: Strategy,
  notes: Notes,
): void {
  const sign = signOfDenoising(run, metadata);
  const regresses = regressors.length > 0 || aroma?.method;
  if (sign === undefined) {
    const hint = regresses && signOf(CLEANED, run.bold, metadata);
    if (!hint) return;
    notes.warnings.push(
      `The image seems to be cleaned already: ${hint}. The strategy ${name} denoises it again, and motion regressors, or any others from before the cleaning, can put noise back. Use --strategy none, or give the image from before it.`,
    );
    return;
  }
  const found = `The image is denoised already: ${sign}.`;
  if (regresses) {
    throw new BoldhubError(
      'invalid-data',
      `${found} The strategy ${name} would denoise it again.`,
      { file: run.bold, remedy: 'Use --strategy none, or give images that are not denoised.' },
    );
  }
  notes.warnings.push(`${found} Any filter or censoring that is set here comes on top of that.`);
}

/** Looks for signs of earlier denoising, filtering and smoothing in a run's name and sidecars. */
export function checkHistory(
  run: RunFiles,
  metadata: Record<string, unknown>,
  strategy: Strategy,
  notes: Notes,
): void {
  checkNotDenoised(run, metadata, strategy, notes);
  const filtered = signOf(FILTERED, run.bold, metadata);
  if (filtered) {
    notes.warnings.push(
      `The image seems to be filtered in time already: ${filtered}. The degrees of freedom do not count that filter, and regressors that lack it can put back what it removed. Prefer the image from before it.`,
    );
  }
  const smoothed = signOf(SMOOTHED, run.bold, metadata);
  if (smoothed) {
    notes.warnings.push(
      `The image seems to be smoothed already: ${smoothed}. That joins neighbouring voxels, which inflates degree and lFCD. Prefer the image from before it, and smooth the maps instead.`,
    );
  }
}
