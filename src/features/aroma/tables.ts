// The tables of a classified decomposition, in fMRIPost-AROMA's layout.
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { AromaComponents } from '../../formats/aroma-files.js';
import { writeText } from '../../formats/atomic-file.js';
import { isNumber, numberOf } from '../../formats/table-cells.js';
import { rowsOf, writeTable } from '../../formats/table-writer.js';
import { findColumn, parseTable, textColumn } from '../../formats/table.js';
import { readText } from '../../formats/text.js';
import type { ComponentFeatures } from '../../methods/denoise/aroma/features.js';
import { orthogonalise } from '../../methods/denoise/aroma/regressors.js';
import type { Verdict } from '../../methods/denoise/aroma/rule.js';
import type { Product } from '../../pipeline/product.js';
import { METRICS_TABLE, MIXING_TABLE, NOISE_TABLE } from './products.js';

const FEATURE_COLUMNS = {
  max_RP_corr: 'maxRpCorrelation',
  HFC: 'highFrequencyContent',
  edge_fract: 'edgeFraction',
  csf_fract: 'csfFraction',
} as const;

/** Allows for a spreadsheet that rounds to two places, and for other random draws. */
const FEATURE_TOLERANCE = 0.02;

export async function writeAromaTables(
  fileOf: (product: Product) => string,
  boldFile: string,
  { mixing, noise }: AromaComponents,
  verdicts: Verdict[],
  features?: ComponentFeatures[],
): Promise<void> {
  const lines = rowsOf(mixing).map((row) => `${row.join('\t')}\n`);
  await writeText(fileOf(MIXING_TABLE), lines.join(''));
  await writeTable(
    fileOf(METRICS_TABLE),
    ['component', 'classification', 'rationale', ...Object.keys(FEATURE_COLUMNS)],
    verdicts.map(({ isNoise, rationale }, index) => [
      index + 1,
      isNoise ? 'rejected' : 'accepted',
      rationale.join(';'),
      ...Object.values(FEATURE_COLUMNS).map((key) => features?.[index][key] ?? null),
    ]),
  );
  const volumeCount = mixing[0].length;
  const orthogonal = orthogonalise({ mixing, noise }, { boldFile, volumeCount });
  const plain = orthogonal.map(({ name }, at) => ({
    name: name.replace('_orth', ''),
    values: mixing[noise[at]],
  }));
  const columns =
    noise.length > 0
      ? [...plain, ...orthogonal]
      : [{ name: 'intercept', values: new Float64Array(volumeCount).fill(1) }];
  await writeTable(
    fileOf(NOISE_TABLE),
    columns.map(({ name }) => name),
    rowsOf(columns.map(({ values }) => values)),
  );
}

/** Refuses an edited metrics table whose features show that it describes another decomposition. */
export async function requireSameComponents(file: string, features: ComponentFeatures[]) {
  const text = await readText(file);
  if (!text.includes('max_RP_corr')) return;
  const table = parseTable(text, file);
  const numbers =
    findColumn(table, 'component') === undefined ? undefined : textColumn(table, 'component');
  for (const name of ['max_RP_corr', 'HFC'] as const) {
    if (findColumn(table, name) === undefined) continue;
    textColumn(table, name).forEach((cell, row) => {
      const index = numbers ? Number(numbers[row]) - 1 : row;
      const own = features.at(index)?.[FEATURE_COLUMNS[name]] ?? NaN;
      if (!isNumber(cell) || !(Math.abs(numberOf(cell) - own) > FEATURE_TOLERANCE)) return;
      throw new BoldhubError(
        'invalid-data',
        `This table is about another decomposition: its component ${index + 1} has ${name} ${cell}, but this run's has ${own.toFixed(3)}.`,
        {
          file,
          remedy:
            'Use the settings and the --random-seed that made the table, or correct the table of the present decomposition.',
        },
      );
    });
  }
}
