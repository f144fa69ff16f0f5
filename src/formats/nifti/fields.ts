import { NIFTI1, NIFTI2 } from 'nifti-reader-js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Affine } from '../../geometry/affine.js';
import { damagedFile, readStart } from '../file-chunks.js';

export const HEADER_BYTES = { 1: 348, 2: 540 };
export const SFORM_OFFSET = { 1: 280, 2: 400 };

/** A header as it is stored. The library's `affine` is left out: it is wrong for some files. */
export type HeaderFields = Omit<NIFTI1 | NIFTI2, 'affine'> & { version: 1 | 2; sform: Affine };

function notNifti(start: Buffer, file: string): BoldhubError {
  const refuse = (problem: string, remedy: string) =>
    new BoldhubError('invalid-data', problem, { file, remedy });
  const text = start.toString('latin1');
  if (start.length === 0) return damagedFile(file, 'The file is empty; expected a NIfTI image.');
  if (text.startsWith('version https://git-lfs'))
    return refuse('Found a Git LFS pointer, not the image.', 'Fetch it with `git lfs pull`.');
  if (/^[./\w]*\/annex\/objects\//.test(text))
    return refuse('Found a git-annex pointer, not the image.', 'Fetch it with `datalad get`.');
  if (text.includes('GIFTI'))
    return refuse('Found GIFTI surface data; expected a NIfTI volume.', 'Use the volume instead.');
  return refuse('This is not a NIfTI image.', 'Check that it is the right file.');
}

export async function readHeaderFields(file: string): Promise<HeaderFields> {
  const start = await readStart(file, HEADER_BYTES[2]);
  const sizes = start.length < 4 ? [] : [start.readInt32LE(0), start.readInt32BE(0)];
  const version = ([1, 2] as const).find((known) => sizes.includes(HEADER_BYTES[known]));
  if (version === undefined) throw notNifti(start, file);
  const size = HEADER_BYTES[version];
  if (start.length < size)
    throw damagedFile(file, `The header is cut short: ${start.length} of ${size} bytes.`);
  // Given no more than the header, the library does not try to parse extensions.
  const { buffer } = Uint8Array.from(start.subarray(0, size));
  const fields = version === 1 ? new NIFTI1() : new NIFTI2();
  fields.readHeader(buffer);
  if (![`n+${version}`, `ni${version}`].includes(fields.magic.slice(0, 3))) {
    throw new BoldhubError(
      'invalid-data',
      'The header has no NIfTI signature. It may be Analyze 7.5, which cannot tell left from right.',
      { file, remedy: 'Convert it to NIfTI, and check its orientation.' },
    );
  }
  const view = new DataView(buffer, SFORM_OFFSET[version]);
  const entry = (index: number) =>
    version === 1
      ? view.getFloat32(4 * index, fields.littleEndian)
      : view.getFloat64(8 * index, fields.littleEndian);
  const sform = [0, 4, 8].map((row) => [0, 1, 2, 3].map((column) => entry(row + column))) as Affine;
  return Object.assign(fields, { version, sform });
}
