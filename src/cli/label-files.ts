import { OPTIONS } from '../app/config/options.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { readText } from '../formats/text.js';

const ENTITY_FLAGS = OPTIONS.flatMap(({ flag, type }) =>
  flag && type.kind === 'labels' && type.prefix ? [flag] : [],
);

/** Decided by the text alone, so that a stray file named like a label changes nothing. */
const namesFile = (value: string) => value.includes('/') || /\.txt$/i.test(value);

async function readLabels(file: string): Promise<string[]> {
  const lines = (await readText(file)).split('\n').map((line) => line.trim());
  const labels = lines.filter(Boolean);
  // An empty list would select everything.
  if (labels.length > 0) return labels;
  throw new BoldhubError('usage', 'Found no label, but expected one on each line.', { file });
}

/** In normalized arguments, replaces each file given to an entity filter by the labels in it. */
export async function expandLabelFiles(words: string[]): Promise<string[]> {
  const expanded = words.map(async (word) => {
    const flag = ENTITY_FLAGS.find((name) => word.startsWith(`${name}=`));
    const value = flag && word.slice(flag.length + 1);
    if (!value || !namesFile(value)) return [word];
    return (await readLabels(value)).map((label) => `${flag}=${label}`);
  });
  return (await Promise.all(expanded)).flat();
}
