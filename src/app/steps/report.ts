import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { deserialize } from 'node:v8';
import { writeText } from '../../formats/atomic-file.js';
import { readVolume } from '../../formats/nifti/reader.js';
import { readSeriesFile } from '../../formats/series-file.js';
import type { AromaReportData, RunReportData } from '../../report/run-data.js';
import { renderRunSection } from '../../report/run-section.js';
import type { RunContext } from '../../workflow/interface.js';
import { readValue } from '../aroma/work-files.js';
import { runFallbacks, runWarnings } from '../outputs/run-summary.js';
import { VERSION } from '../version.js';
import type { Traces } from './denoise.js';
import type { InputsOf, REPORT } from './interfaces.js';
import { readWorkMask } from './work-mask.js';

const SAMPLED_VOXELS = 300;

async function centralityOf({
  description,
  mapped,
  nodes,
  scored = [],
}: InputsOf<typeof REPORT>): Promise<RunReportData['centrality']> {
  if (!mapped || !nodes) return undefined;
  const { centrality: settings, fwhmMm } = description;
  const maps = [];
  for (const map of mapped.maps) {
    const name = `${map.measure}_${fwhmMm > 0 ? 'smZstd' : 'zstd'}.nii.gz`;
    const { values } = await readVolume(scored.filter((file) => basename(file) === name)[0]);
    maps.push({ ...map, zScores: values });
  }
  return { settings, fwhmMm, nodes: (await readWorkMask(nodes)).mask, maps };
}

/** Draws the run's section of the participant's page. */
export async function report(inputs: InputsOf<typeof REPORT>, { directory }: RunContext) {
  const { runName, entities, denoising, atlas, despike } = inputs.description;
  const { mask: brain } = await readWorkMask(inputs.mask);
  const length = Math.min(SAMPLED_VOXELS, brain.voxels.length);
  const rows = Int32Array.from({ length }, (_, n) => ((n + 0.5) * brain.voxels.length) / length);
  const section = renderRunSection({
    name: runName,
    entities,
    version: VERSION,
    warnings: runWarnings(inputs),
    fallbacks: runFallbacks(inputs),
    preprocessing: inputs.views
      ? (deserialize(readFileSync(inputs.views)) as RunReportData['preprocessing'])
      : undefined,
    despiked: despike && !inputs.views,
    aroma: inputs.aromaView
      ? { ...(readValue(inputs.aromaView) as AromaReportData), method: denoising.aroma?.method }
      : undefined,
    denoising,
    ...(deserialize(readFileSync(inputs.traces)) as Traces),
    sampleBefore: await readSeriesFile(inputs.series, { rows }),
    sampleAfter: await readSeriesFile(inputs.denoised, { rows }),
    brain,
    meanImage: (await readVolume(inputs.mean)).values,
    centrality: await centralityOf(inputs),
    parcels: atlas &&
      inputs.parcelled && {
        atlas: atlas.label,
        minCoverage: atlas.minCoverage,
        ...inputs.parcelled,
      },
  });
  const file = join(directory, 'report.html');
  await writeText(file, section);
  return { section: file };
}
