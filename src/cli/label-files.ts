import { BoldhubError } from '../errors/boldhub-error.js';
import { readText } from '../formats/text.js';
import type { OptionDeclaration } from '../settings/options/declaration.js';

/** Whether a value names a file. Only its text decides, so that a stray file named like a label changes nothing. */
const namesFile = (value: string) => value.includes('/') || /\.txt$/i.test(value);

async function readLabels(file: string): Promise<string[]> {
  const lines = (await readText(file)).split('\n').map((line) => line.trim());
  const labels = lines.filter(Boolean);
  // An empty list would select everything.
  if (labels.length > 0) return labels;
  throw new BoldhubError('usage', 'Found no label, but expected one on each line.', { file });
}

/** For the options that choose runs, replaces each file among the values by the labels in it. */
export async function expandLabelFiles(
  { type }: OptionDeclaration,
  values: string[],
): Promise<string[]> {
  if (type.kind !== 'labels' || !type.prefix) return values;
  const labels: string[] = [];
  for (const value of values)
    labels.push(...(namesFile(value) ? await readLabels(value) : [value]));
  return labels;
}
