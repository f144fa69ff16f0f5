import { BoldhubError } from '../errors/boldhub-error.js';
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

/** A line that starts with "# ". The space tells it from a spreadsheet's #DIV/0!. */
const COMMENT = /^[ \t]*#+(?:[ \t].*)?$/gm;

/** The cells of each line that has any, without comments or quotes. */
function cellLines(text: string, separator: RegExp): { line: number; cells: string[] }[] {
  return text
    .split('\n')
    .map((content, index) => ({
      line: index + 1,
      cells: content.replace(COMMENT, '').replaceAll('"', '').split(separator).filter(Boolean),
    }))
    .filter(({ cells }) => cells.length > 0);
}

function parseMixing(text: string, file: string): Float64Array[] {
  const remedy =
    'Expected the ICA mixing matrix: a row for each volume, a column for each component, no header.';
  // Beside another separator, a comma can only be a decimal mark.
  const hasOtherSeparator = /[\d"](?:[ \t]+|[ \t]*[;|][ \t]*)[-+−."\d]/.test(
    text.replace(COMMENT, ''),
  );
  const lines = cellLines(text, hasOtherSeparator ? /[\s;|]+/ : /[\s,]+/);
  if (lines.length === 0) throw invalid(file, 'The file is empty.', remedy);
  // Skipping an empty cell would renumber the components after it.
  const gap = text.split('\n').findIndex((line) => /(^|[\t,;]) *[\t,;] *[-+−.\d]/.test(line));
  if (gap >= 0) throw invalid(file, `Line ${gap + 1} has an empty cell.`, remedy);
  const width = lines[0].cells.length;
  const rows = lines.map(({ line, cells }) => {
    const wrong = cells.find((cell) => !isNumber(cell) || !Number.isFinite(numberOf(cell)));
    if (wrong !== undefined) {
      throw invalid(file, `Line ${line} has ${quoted(wrong)}, which is not a number.`, remedy);
    }
    if (cells.length !== width) {
      throw invalid(
        file,
        `Line ${line} has ${cells.length} values, but line ${lines[0].line} has ${width}.`,
        remedy,
      );
    }
    return cells.map(numberOf);
  });
  return Array.from({ length: width }, (_, column) =>
    Float64Array.from(rows, (row) => row[column]),
  );
}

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
  const mixing = parseMixing(await readText(mixingFile), mixingFile);
  return {
    mixing,
    noise: parseNoise(await readText(noiseFile), noiseFile, mixingFile, mixing.length),
  };
}
