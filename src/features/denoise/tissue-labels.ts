// Which label of a segmentation stands for which tissue.
import { basename } from 'node:path';
import { inheritedTable } from '../../bids/sidecar.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import { readLabelTable } from '../../formats/label-table.js';
import { TISSUES, type Tissue } from '../../methods/denoise/strategy.js';
import type { Job } from '../../pipeline/feature.js';

type Names = Map<number, string>;
type Labels = Record<Tissue, number>;

const BIDS_LABELS: Labels = { GM: 1, WM: 2, CSF: 3 };

/** Each tissue's names in lower-case letters, with the whole tissue before its largest part. */
const NAMES: Record<Tissue, RegExp[]> = {
  GM: [/^(gm|gr[ae]y(matter)?(gm)?)$/, /^(cortical(gm|gr[ae]ymatter)|(cerebral)?cortex)$/],
  WM: [/^(wm|white(matter)?(wm)?)$/, /^cerebral(wm|whitematter)$/],
  CSF: [/^(csf|cerebr(o|al)spinalfluid(csf)?)$/],
};

function labelOf(tissue: Tissue, columns: Names[]): number | undefined {
  const plain = (name: string) => name.toLowerCase().replace(/[^a-z]/g, '');
  const matches = NAMES[tissue]
    .flatMap((pattern) =>
      columns.map((names) => [...names].filter(([, name]) => pattern.test(plain(name)))),
    )
    .find(({ length }) => length > 0);
  return matches?.length === 1 ? matches[0][0] : undefined;
}

/** The names by label, and the abbreviations if the table has them. */
async function readNames(file: string, notes: Notes): Promise<Names[]> {
  const columns: Names[] = [];
  let failure = '';
  for (const nameColumns of [undefined, ['abbreviation', 'abbr']]) {
    try {
      const { names, warnings } = await readLabelTable(file, nameColumns);
      notes.warnings.push(...warnings);
      columns.push(names);
    } catch (error) {
      if (!(error instanceof BoldhubError)) throw error;
      failure ||= error.message;
    }
  }
  if (columns.length === 0)
    notes.warnings.push(`The segmentation's table of labels was not read. ${failure}`);
  return columns;
}

/**
 * The labels by the segmentation's own table, which is added to `files`. Labels that the user has
 * changed in the config beat it.
 */
export async function findTissueLabels(
  files: { dseg?: string; dsegTable?: string },
  needed: readonly Tissue[],
  { settings: { tissueLabels }, datasetRoot }: Job,
  notes: Notes,
): Promise<Labels> {
  const table = files.dseg && (await inheritedTable(files.dseg, datasetRoot));
  if (!table) return tissueLabels;
  files.dsegTable = table;
  const names = await readNames(table, notes);
  const isConfigured = TISSUES.some((tissue) => tissueLabels[tissue] !== BIDS_LABELS[tissue]);
  const labels = { ...tissueLabels };
  for (const tissue of isConfigured ? [] : TISSUES)
    labels[tissue] = labelOf(tissue, names) ?? labels[tissue];
  for (const tissue of needed) {
    const [used, named] = [labels[tissue], labelOf(tissue, names)];
    if (used === named || (isConfigured && named === undefined)) continue;
    const found = named === undefined ? 'no single label' : `the label ${named}`;
    const other = TISSUES.find((each) => labelOf(each, names) === used);
    if (other && !isConfigured) {
      throw new BoldhubError(
        'invalid-data',
        `The table gives ${tissue} no single label, and its usual one, ${used}, is ${other} here.`,
        { file: table, remedy: `Name one label ${tissue}, or set tissueLabels in the config.` },
      );
    }
    const name = names.at(0)?.get(used);
    const called = name ? `, which it calls "${name}",` : '';
    const note = `${basename(table)} gives ${tissue} ${found}, but the label ${used}${called} was used.`;
    notes.fallbacks.push(note);
    notes.warnings.push(`${note} If that is wrong, set tissueLabels in the config.`);
  }
  if (needed.every((tissue) => labels[tissue] === tissueLabels[tissue])) return tissueLabels;
  const list = needed.map((tissue) => `${tissue} is ${labels[tissue]}`).join(', ');
  notes.fallbacks.push(`The segmentation's labels come from ${basename(table)}: ${list}.`);
  return labels;
}
