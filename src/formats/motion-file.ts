import { basename } from 'node:path';
import { BoldhubError } from '../errors/boldhub-error.js';
import { readNumberColumns, type NumberColumns } from './number-columns.js';

/** Translations along x, y and z in mm, then rotations about them in radians. */
export type MotionParameters = [
  transX: Float64Array,
  transY: Float64Array,
  transZ: Float64Array,
  rotX: Float64Array,
  rotY: Float64Array,
  rotZ: Float64Array,
];

const MOTION_FORMATS = ['fmriprep', 'fsl', 'spm', 'afni', 'hcp'] as const;
export type MotionFormat = (typeof MOTION_FORMATS)[number];

const DEGREE = Math.PI / 180;
const UNCHANGED = [1, 1, 1, 1, 1, 1];

/** For each parameter, its column (fMRIPrep's go by name) and the factor to our units and signs. */
const LAYOUTS: Record<MotionFormat, { places?: number[]; factors: number[]; holds: string }> = {
  fmriprep: { factors: UNCHANGED, holds: 'trans_x, _y and _z in mm; rot_x, _y and _z in radians' },
  fsl: { places: [3, 4, 5, 0, 1, 2], factors: UNCHANGED, holds: 'radians, then mm' },
  spm: { places: [0, 1, 2, 3, 4, 5], factors: UNCHANGED, holds: 'mm, then radians' },
  // Roll, pitch, yaw, dS, dL, dP. The signs undo C-PAC's conversion from FSL's.
  afni: {
    places: [4, 5, 3, 1, 2, 0],
    factors: [1, -1, 1, DEGREE, -DEGREE, DEGREE],
    holds: 'degrees, then mm',
  },
  hcp: {
    places: [0, 1, 2, 3, 4, 5],
    factors: [1, 1, 1, DEGREE, DEGREE, DEGREE],
    holds: 'mm, then degrees',
  },
};

const FORMAT_REMEDY = `Set motionFormat in the config to the tool that wrote it: ${MOTION_FORMATS.join(', ')}.`;

function findNamedColumns({ names, header }: NumberColumns) {
  const plain = names.map((name) => name.toLowerCase().replace(/[\s_]/g, ''));
  const spellings: [MotionFormat, string][] = [
    ['fmriprep', 'transx transy transz rotx roty rotz'],
    ['afni', 'dl dp ds pitch yaw roll'],
  ];
  // C-PAC's comments use fMRIPrep's early names too, but for other axes and for degrees.
  // ABCD's tables put those names, and their derivatives', over HCP's columns.
  if (header === 'row')
    spellings.push([plain.includes('rotxdt') ? 'hcp' : 'fmriprep', 'x y z rotx roty rotz']);
  return spellings
    .map(([format, all]) => ({ format, places: all.split(' ').map((name) => plain.indexOf(name)) }))
    .find(({ places }) => !places.includes(-1));
}

function formatOfName(file: string): MotionFormat | undefined {
  const name = basename(file);
  if (/\.par$/i.test(name)) return 'fsl';
  if (/^rp_.*\.txt$/i.test(name)) return 'spm';
  if (/^Movement_Regressors\.txt$/i.test(name)) return 'hcp';
  return /\.1D$/i.test(name) ? 'afni' : undefined;
}

/** In heads, turning moves a point 50 mm out about as far as shifting does. A wrong unit is 57 times off. */
const ARC_RADIUS_MM = 50;
const PLAUSIBLE_ARC_PER_SHIFT = [1 / 20, 10];
const PLAUSIBLE_DEGREES = 30;

function implausibility(parameters: MotionParameters): string | undefined {
  const path = (values: Float64Array) =>
    values.reduce((sum, value, t) => (t > 0 ? sum + Math.abs(value - values[t - 1]) : 0), 0);
  const [x, y, z, pitch, roll, yaw] = parameters.map(path);
  const [shiftMm, arcMm] = [x + y + z, ARC_RADIUS_MM * (pitch + roll + yaw)];
  const [least, most] = PLAUSIBLE_ARC_PER_SHIFT;
  if (shiftMm > 0 && arcMm > 0 && (arcMm < least * shiftMm || arcMm > most * shiftMm)) {
    const ratio = Number((arcMm / shiftMm).toPrecision(2));
    return `the rotations move the head's surface ${ratio} times as far as the translations do`;
  }
  const largest = (values: Float64Array) => values.reduce((a, b) => Math.max(a, Math.abs(b)), 0);
  const degrees = Math.max(...parameters.slice(3).map(largest)) / DEGREE;
  return degrees > PLAUSIBLE_DEGREES ? `the head turns by ${Math.round(degrees)}°` : undefined;
}

/** The format is the one given, or else the one that the columns' names or the file's name tell. */
export async function readMotionFile(
  file: string,
  givenFormat?: MotionFormat,
): Promise<{ parameters: MotionParameters; format: MotionFormat; warnings: string[] }> {
  const remedy = 'Expected a row for each volume, with three translations and three rotations.';
  const invalid = (problem: string, remedy: string) =>
    new BoldhubError('invalid-data', problem, { file, remedy });
  const table = await readNumberColumns(file, remedy);
  const named = findNamedColumns(table);
  const width = table.names.length;
  const format = givenFormat ?? named?.format ?? formatOfName(file);
  // HCP's last six columns are the differences of the first six.
  if (!named && width !== 6 && !(format === 'hcp' && width === 12)) {
    throw invalid(
      `The file has ${width} column${width === 1 ? '' : 's'}; expected six, or a header with trans_x to rot_z.`,
      `Check that it holds the motion parameters.${width === 12 ? " If it is HCP's, set motionFormat to hcp." : ''}`,
    );
  }
  if (!format) {
    throw invalid(
      "Neither a header nor the file's name tells the columns' order and units.",
      FORMAT_REMEDY,
    );
  }
  const { factors, holds } = LAYOUTS[format];
  const places = named?.format === format ? named.places : LAYOUTS[format].places;
  if (!places || named?.places.some((place, index) => place !== places[index])) {
    throw invalid(
      `The columns are not named as in the format ${format} (${holds}).`,
      FORMAT_REMEDY,
    );
  }
  const parameters = places.map((place, index) =>
    table.column(place).map((value) => value * factors[index]),
  ) as MotionParameters;
  const oddity = implausibility(parameters);
  const warning = `${file}: read as ${format} (${holds}), ${oddity}. Check motionFormat and the file's units.`;
  return { parameters, format, warnings: oddity ? [warning] : [] };
}
