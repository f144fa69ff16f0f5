import { join } from 'node:path';
import { implementationOf, measureSettingsOf } from '../../features/centrality/methods.js';
import { mapProduct, METHOD_KEYS } from '../../features/centrality/products.js';
import { modelFields } from '../../features/denoise/model-fields.js';
import { preprocessingSettingsFields } from '../../features/preprocess/products.js';
import { PREPROCESS, type RawPlan } from '../../features/preprocess/steps.js';
import { QC_TABLE } from '../../features/quality/products.js';
import { isMapping, readJsonObject } from '../../formats/json.js';
import type { Analysis } from '../../pipeline/analysis.js';
import type { RunState } from '../../pipeline/outputs/run-records.js';
import { sidecarKeyOf, type Product, type Sidecar } from '../../pipeline/product.js';

/** A longer value is named, and not shown. */
const LONGEST_VALUE = 40;

const fieldsOf = (value: unknown): Sidecar => (isMapping(value) ? value : {});
const shown = (value: unknown) =>
  typeof value === 'string' ? value : (JSON.stringify(value) ?? 'not set');

function differences(earlier: Sidecar, next: Sidecar, keys = Object.keys({ ...earlier, ...next })) {
  return keys.flatMap((key) => {
    const [was, is] = [shown(earlier[key]), shown(next[key])];
    if (was === is) return [];
    return Math.max(was.length, is.length) > LONGEST_VALUE
      ? `${key} differs`
      : `${key} was ${was}, now ${is}`;
  });
}

function preprocessingChanges(earlier: Sidecar, { tasks, job }: Analysis): string[] {
  const raw = tasks.find(({ step }) => step === PREPROCESS)?.parameters.raw as RawPlan | undefined;
  const next = raw ? preprocessingSettingsFields(raw) : { Despike: job.settings.despike };
  return differences({ Despike: false, ...earlier }, next, raw ? undefined : ['Despike']);
}

/** How an analysis differs from the run's earlier outputs, as far as their sidecars tell. */
export async function changedSettings(analysis: Analysis, earlier?: RunState): Promise<string[]> {
  const { job, strategy, outputs, outputSet } = analysis;
  const { settings } = job;
  /** A sidecar that is missing or unreadable tells nothing. */
  const sidecarOf = async (each: Product) => {
    const key = sidecarKeyOf(each);
    const recorded = earlier?.files[key];
    const file = recorded ? join(outputSet.datasetDir, recorded) : outputs.get(key)?.destination;
    return file === undefined ? undefined : readJsonObject(file).catch(() => undefined);
  };
  const changes: string[] = [];
  const { Denoising, Preprocessing } = (await sidecarOf(QC_TABLE)) ?? {};
  if (isMapping(Denoising)) {
    const keys = Denoising.Strategy === strategy.name ? undefined : ['Strategy'];
    changes.push(...differences(Denoising, modelFields(strategy, settings), keys));
    changes.push(...preprocessingChanges(fieldsOf(Preprocessing), analysis));
  }
  for (const measure of settings.measures) {
    const [map, smoothed] = await Promise.all(
      [mapProduct(measure), mapProduct(measure, 'smZstd')].map(sidecarOf),
    );
    if (!map) continue;
    const next = implementationOf(measure).fields(
      { measure, warnings: [] },
      measureSettingsOf(settings, strategy),
    );
    changes.push(...differences(map, next, METHOD_KEYS).map((text) => `${measure}'s ${text}`));
    const fwhm = { SmoothingFwhmMm: smoothed?.SmoothingFwhmMm ?? 0 };
    changes.push(...differences(fwhm, { SmoothingFwhmMm: settings.fwhm }));
  }
  return changes;
}
