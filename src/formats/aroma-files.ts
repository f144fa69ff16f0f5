import { BoldhubError } from '../errors/boldhub-error.js';
import { cellLines, parseMatrix } from './number-columns.js';
import { isNumber, numberOf } from './table-cells.js';
import { quoted, readText } from './text.js';

export interface AromaComponents {
  /** Each component's time course. */
  mixing: Float64Array[];
  /** The noise components, as ascending indices into `mixing`. The files count from 1; these from 0. */
  noise: number[];
}

const invalid = (file: string, problem: string, remedy: string) =>
  new BoldhubError('invalid-data', problem, { file, remedy });

const MIXING_REMEDY =
  'Expected the ICA mixing matrix: a row for each volume, a column for each component, no header.';

function parseNoise(
  text: string,
  file: string,
  mixingFile: string,
  componentCount: number,
): number[] {
  const noise = new Set<number>();
  for (const { line, cells } of cellLines(text, /[\s,;|]+/)) {
    for (const cell of cells) {
      const number = isNumber(cell) ? numberOf(cell) : NaN;
      if (!Number.isInteger(number) || number < 1 || number > componentCount) {
        throw invalid(
          file,
          `Line ${line} has ${quoted(cell)}, but the components of ${mixingFile} are numbered 1 to ${componentCount}.`,
          number === 0
            ? 'If this list counts from 0, add 1 to every number.'
            : 'List the noise components of that matrix, with commas between them.',
        );
      }
      noise.add(number - 1);
    }
  }
  return [...noise].sort((a, b) => a - b);
}

/** Reads MELODIC's mixing matrix and ICA-AROMA's list of noise components, which may be empty. */
export async function readAromaComponents(
  mixingFile: string,
  noiseFile: string,
): Promise<AromaComponents> {
  const mixing = parseMatrix(await readText(mixingFile), mixingFile, MIXING_REMEDY);
  return {
    mixing,
    noise: parseNoise(await readText(noiseFile), noiseFile, mixingFile, mixing.length),
  };
}
