import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { removePartials, writeText } from '../../formats/atomic-file.js';
import { readText } from '../../formats/text.js';
import { writeDatasetDescription } from '../../io/sink/dataset-description.js';
import type { InputKind } from '../config/settings.js';
import { inTurn } from './run-records.js';

/** What we write that released BIDS has no name for. */
const IGNORED = [
  ...'boldmap boldref centrality components design metrics mixing outliers qc relmat timeseries xfm'
    .split(' ')
    .map((suffix) => `*_${suffix}.*`),
  ...['*.html', 'figures/', 'group/', 'logs/'],
];

/**
 * Writes the files at the top of an output dataset. A user's own `.bidsignore` lines stay.
 * The input's kind is its name in BIDS URIs.
 */
export async function prepareDataset(
  datasetDir: string,
  sourceUrl: string,
  kind: InputKind,
): Promise<void> {
  const file = join(datasetDir, '.bidsignore');
  await inTurn(datasetDir, 'dataset', async () => {
    removePartials([file, join(datasetDir, 'dataset_description.json')]);
    await writeDatasetDescription(datasetDir, {
      SourceDatasets: [{ URL: sourceUrl }],
      DatasetLinks: { [kind]: sourceUrl },
    });
    const lines = existsSync(file) ? (await readText(file)).trimEnd().split('\n') : [];
    const missing = IGNORED.filter((line) => !lines.includes(line));
    if (missing.length > 0) await writeText(file, `${[...lines, ...missing].join('\n')}\n`);
  });
}
