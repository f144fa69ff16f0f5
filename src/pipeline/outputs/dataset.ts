import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { InputKind } from '../../bids/dataset-path.js';
import { removePartials, writeText } from '../../formats/atomic-file.js';
import { readText } from '../../formats/text.js';
import { writeDatasetDescription } from '../../io/sink/dataset-description.js';
import { withLock } from './run-records.js';

/** The outputs that released BIDS has no name for, which `.bidsignore` lists. */
const IGNORED = [
  ...'boldmap boldref centrality components design metrics mixing outliers qc relmat timeseries xfm'
    .split(' ')
    .map((suffix) => `*_${suffix}.*`),
  ...['*.html', 'figures/', 'group/', 'logs/'],
];

/** Writes the files at the top of an output dataset. A user's own `.bidsignore` lines stay. */
export async function prepareDataset(
  datasetDir: string,
  sourceUrl: string,
  kind: InputKind,
): Promise<void> {
  const file = join(datasetDir, '.bidsignore');
  await withLock(datasetDir, 'dataset', async () => {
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
