import { readStart } from './file-chunks.js';
import { readHeaderFields } from './nifti/fields.js';
import { xmlDecoder } from './xml.js';

/** Goes by the first bytes. What is unknown or unreadable is left to the NIfTI reader to explain. */
export async function imageKindOf(file: string): Promise<'nifti' | 'cifti' | 'gifti'> {
  // The data half of a pair may start with any bytes.
  if (/\.img(\.gz)?$/i.test(file)) return 'nifti';
  try {
    const start = await readStart(file, 4096);
    const text = xmlDecoder(start).decode(start);
    if (/^\s*</.test(text) && /<(!DOCTYPE\s+)?GIFTI\b/.test(text)) return 'gifti';
    const { version, intent_code, dims } = await readHeaderFields(file);
    const isMatrix = version === 2 && dims.slice(0, 5).join() === '6,1,1,1,1';
    return isMatrix || (intent_code >= 3000 && intent_code < 3100) ? 'cifti' : 'nifti';
  } catch {
    return 'nifti';
  }
}
