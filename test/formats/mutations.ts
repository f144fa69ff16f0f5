import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { BoldhubError } from '../../src/errors/boldhub-error.js';

/** Has `check` read changed and shortened copies. It may fail only by a BoldhubError. */
export function fuzz(file: string, sound: Buffer, check: (file: string) => Promise<void>) {
  const place = fc.noBias(fc.nat(sound.length - 1));
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('0189-.e <>&"/')));
  const edits = fc.array(fc.tuple(place, byte), { maxLength: 3 });
  const property = fc.asyncProperty(edits, fc.option(place, { freq: 2 }), async (changes, end) => {
    const bytes = Buffer.from(sound);
    for (const [at, value] of changes) bytes[at] = value;
    writeFileSync(file, bytes.subarray(0, end ?? undefined));
    await check(file).catch((error: unknown) => {
      if (!(error instanceof BoldhubError) || error.file !== file) throw error;
    });
  });
  return fc.assert(property, { seed: 1, numRuns: 600 });
}
